import { dirname, relative, sep } from 'node:path';
import type { FilesSource } from '../../datasets/source.js';
import type { PullContext } from '../pull-source.js';
import { folderValues } from './hive.js';
import { type FolderFile, listFiles } from './listing.js';
import { locate } from './roots.js';
import type { FileStore } from './store.js';
import { isUnchanged, looksCutOff, mayYetGrow, settledFiles } from './unfinished.js';

export async function openFolder(context: PullContext<FilesSource>): Promise<FileStore<FolderFile>> {
  const { source, fileRoots, now, signal } = context;
  const place = await locate(source.path, fileRoots);
  return {
    list: () => listFiles(place, signal, source.extensions),
    settled: (files) => settledFiles(place, files, source.settleSeconds * 1000, signal),
    partitionsOf: ({ path }) => folderValues(relative(place.root, dirname(path)).split(sep)),
    async withLocalCopy(file, use) {
      const mayGrow = mayYetGrow(file, now);
      if (!(await isUnchanged(place, file)) || (mayGrow && (await looksCutOff(file)))) return undefined;
      try {
        const value = await use({ path: file.real, mayGrow });
        return (await isUnchanged(place, file)) ? value : undefined;
      } catch (error) {
        if (await isUnchanged(place, file)) throw error;
        return undefined;
      }
    },
    unmovedPart: (stamp) => stamp.split(' ', 2).join(' '),
  };
}

import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import type { FilesSource } from '../../datasets/source.js';
import type { PullContext } from '../pull-source.js';
import { folderValues } from './hive.js';
import { type FolderFile, listFiles } from './listing.js';
import { locate } from './roots.js';
import type { FileStore } from './store.js';
import { isUnchanged, looksCutOff, mayYetGrow, settledFiles } from './unfinished.js';

/** Of the unpacked bytes, since a file is often gzipped on its way to an archive. */
async function digestOf({ real, origin }: FolderFile, mostBytes: number, signal?: AbortSignal) {
  const hash = createHash('sha256');
  async function absorb(chunks: AsyncIterable<Buffer>): Promise<void> {
    let bytes = 0;
    for await (const chunk of chunks) {
      if ((bytes += chunk.length) > mostBytes) throw new RangeError('The file is past the limit.');
      hash.update(chunk);
    }
  }
  const file = createReadStream(real, { signal });
  try {
    await (/\.gz$/i.test(origin) ? pipeline(file, createGunzip(), absorb) : pipeline(file, absorb));
    return hash.digest('base64url');
  } catch {
    // Reading the file will report what is wrong with it.
    signal?.throwIfAborted();
    return undefined;
  }
}

export async function openFolder(context: PullContext<FilesSource>): Promise<FileStore<FolderFile>> {
  const { source, plan, fileRoots, now, signal } = context;
  const place = await locate(source.path, fileRoots);
  return {
    list: () => listFiles(place, signal),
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
    digestOf: (file) => digestOf(file, plan.limits.unpackedBytes, signal),
  };
}

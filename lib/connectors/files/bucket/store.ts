import { join } from 'node:path';
import type { FilesSource } from '../../../datasets/source.js';
import { UserError } from '../../../platform/errors.js';
import { pastLimit } from '../../../platform/limits.js';
import { withFolder } from '../../../platform/temp-folder.js';
import type { PullContext } from '../../pull-source.js';
import { folderValues } from '../hive.js';
import type { DataFile, FileStore } from '../store.js';
import { openBucket } from './bucket.js';
import { listObjects } from './listing.js';

type BucketFile = DataFile & { etag: string };

export function bucketStore(
  context: PullContext<FilesSource>,
  place: { bucket: string; key: string },
): FileStore<BucketFile> {
  const { source, tempDir } = context;
  const { limits } = context.plan;
  const bucket = openBucket(context, place.bucket);

  async function download(file: BucketFile, path: string): Promise<boolean> {
    try {
      if (file.size > limits.uploadBytes) throw pastLimit('uploadBytes', limits, 'The object is larger', 'Split it');
      return await bucket.download({ ...file, key: file.path }, path);
    } catch (error) {
      throw error instanceof UserError ? new UserError(`${file.origin}: ${error.message}`) : error;
    }
  }

  return {
    async list() {
      const files = (await listObjects(bucket, place.key, limits, source.extensions)).map(({ key, ...object }) => ({
        ...object,
        path: key,
        stamp: `${object.size} ${object.etag} ${object.modifiedAt}`,
      }));
      return { files, warnings: [] };
    },
    // An object appears whole or not at all.
    settled: (files) => Promise.resolve(files),
    partitionsOf: ({ path }) => folderValues(path.split('/').slice(0, -1)),
    withLocalCopy: (file, use) =>
      withFolder(tempDir, async (folder) => {
        const path = join(folder, 'object');
        return (await download(file, path)) ? use({ path, mayGrow: false }) : undefined;
      }),
    // A move gives an object a new date, and its bytes alone may be another day's rows. So kept counts go by digest.
    unmovedPart: (stamp) => (source.keepDeleted ? stamp : stamp.split(' ', 2).join(' ')),
  };
}

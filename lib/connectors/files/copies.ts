// With `keepDeleted`, a file that is archived by copying it would be counted under both names. So a stored stamp
// also holds a digest of the file's rows, by which the copy is known once the original is gone.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { matchColumns } from '../../formats/names.js';
import { UserError } from '../../platform/errors.js';
import type { PullContext } from '../pull-source.js';
import type { DataFile, FileStore } from './store.js';

const SEPARATOR = ' rows:';

export function partsOf(stored: string): { stamp: string; digest?: string } {
  const [stamp, digest] = stored.split(SEPARATOR);
  return { stamp, digest };
}

/** Of the unpacked bytes, since a file is often gzipped on its way to an archive. */
async function digestOf(path: string, origin: string, { plan, signal }: PullContext): Promise<string | undefined> {
  const hash = createHash('sha256');
  async function absorb(chunks: AsyncIterable<Buffer>): Promise<void> {
    let bytes = 0;
    for await (const chunk of chunks) {
      if ((bytes += chunk.length) > plan.limits.unpackedBytes) throw new RangeError('The file is past the limit.');
      hash.update(chunk);
    }
  }
  const file = createReadStream(path, { signal });
  try {
    await (/\.gz$/i.test(origin) ? pipeline(file, createGunzip(), absorb) : pipeline(file, absorb));
    return hash.digest('base64url');
  } catch {
    signal?.throwIfAborted();
    return undefined;
  }
}

/** The same bytes are other rows under other partition values, where the dataset reads those. */
export async function stampWithDigest(store: FileStore, file: DataFile, context: PullContext): Promise<string> {
  const { plan } = context;
  const content = await store
    .withLocalCopy(file, ({ path }) => digestOf(path, file.origin, context))
    .catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
    });
  // Reading the file will report what is wrong with it.
  if (content === undefined) return file.stamp;
  const partitions = store.partitionsOf(file);
  const [names, values] = [Object.keys(partitions), Object.values(partitions)];
  const used = [...(plan.time?.columns ?? []), ...plan.segments, ...(plan.columns?.map(({ name }) => name) ?? names)];
  const read = [...matchColumns(names, used)].map(([name, at]) => [name, values[at]]).sort();
  const digest = createHash('sha256').update(JSON.stringify([content, read]));
  return file.stamp + SEPARATOR + digest.digest('base64url').slice(0, 22);
}

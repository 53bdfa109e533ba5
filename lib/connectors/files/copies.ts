// With `keepDeleted`, a file that is archived by copying it would be counted under both names. So a stored stamp
// also holds a digest of the file's rows, by which the copy is known once the original is gone.
import { createHash } from 'node:crypto';
import { matchColumns } from '../../formats/names.js';
import type { CountPlan } from '../../ingest/counts.js';
import type { DataFile, FileStore } from './store.js';

const SEPARATOR = ' rows:';

export function partsOf(stored: string): { stamp: string; digest?: string } {
  const [stamp, digest] = stored.split(SEPARATOR);
  return { stamp, digest };
}

/** The same bytes are other rows under other partition values, where the dataset reads those. */
export async function stampWithDigest(store: FileStore, file: DataFile, plan: CountPlan): Promise<string> {
  const content = await store.digestOf(file);
  if (content === undefined) return file.stamp;
  const partitions = store.partitionsOf(file);
  const [names, values] = [Object.keys(partitions), Object.values(partitions)];
  const used = [...(plan.time?.columns ?? []), ...plan.segments, ...(plan.columns?.map(({ name }) => name) ?? names)];
  const read = [...matchColumns(names, used)].map(([name, at]) => [name, values[at]]).sort();
  const digest = createHash('sha256').update(JSON.stringify([content, read]));
  return file.stamp + SEPARATOR + digest.digest('base64url').slice(0, 22);
}

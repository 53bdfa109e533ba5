import { queryIn } from './bulk-adapter.js';
import type { Transaction } from './database.js';

/** Whoever writes a dataset's results holds this lock. It ends with the transaction, also when the process dies. */
export async function lockResults(tx: Transaction, datasetId: string): Promise<void> {
  await tx.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended(${datasetId}, 1))`;
}

export async function tryLockResults(tx: Transaction, datasetId: string): Promise<boolean> {
  const sql = 'SELECT pg_try_advisory_xact_lock(hashtextextended($1, 1)) AS locked';
  const [{ locked }] = await queryIn<{ locked: boolean }>(tx, sql, [datasetId]);
  return locked;
}

/**
 * Keeps slices from being removed while they are summed into a rollup, and predictions from changing while labels are
 * matched to them. Takes the dataset's id.
 */
export const LOCK_SLICES = 'SELECT pg_advisory_xact_lock(hashtextextended($1, 2))';

/** The same lock, for those who only add and so may hold it together. */
export const SHARE_SLICES = 'SELECT pg_advisory_xact_lock_shared(hashtextextended($1, 2))';

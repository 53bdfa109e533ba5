// What an upload needs to know of its dataset and of earlier batches.
import { LRUCache } from 'lru-cache';
import { type Dataset, unknownDataset } from '../datasets/dataset.js';
import type { Database } from '../platform/database.js';
import type { Batch, BatchRow } from './batches/list.js';

export interface Target extends Dataset {
  /** The batch that has this idempotency key. */
  earlier: (BatchRow & { stamp: string }) | null;
  /** A batch with the same body, where the stamp was known. */
  twinId: string | null;
  prunedBefore: Date | null;
  /** It was read for an earlier upload, so it may be out of date. */
  cached?: true;
}

interface BatchKeys {
  role: Batch['role'];
  stamp: string | null;
  idempotencyKey?: string;
}

/** The datasets that get many uploads. The time is short because a failover can make a revision come twice. */
const CACHE = { max: 256, ttl: 10_000 };
const caches = new WeakMap<Database, LRUCache<string, Target>>();

function cacheOf(db: Database): LRUCache<string, Target> {
  const cache = caches.get(db) ?? new LRUCache<string, Target>(CACHE);
  caches.set(db, cache);
  return cache;
}

export async function findTarget(db: Database, name: string, keys: BatchKeys): Promise<Target> {
  const { rows } = await db.pool.query<Target>({
    name: 'find-upload-target',
    text: `SELECT d.*, s."prunedBefore",
             (SELECT to_json(b) FROM batches b WHERE b."datasetId" = d.id AND b."idempotencyKey" = $2) AS earlier,
             (SELECT b.id FROM batches b WHERE b."datasetId" = d.id AND b.stamp = $3 AND b.role = $4 LIMIT 1) AS "twinId"
           FROM datasets d JOIN dataset_states s ON s."datasetId" = d.id WHERE d.name = $1`,
    values: [name, keys.idempotencyKey, keys.stamp, keys.role],
  });
  if (rows.length === 0) {
    cacheOf(db).delete(name);
    throw unknownDataset(name);
  }
  cacheOf(db).set(name, { ...rows[0], earlier: null, twinId: null, cached: true });
  return rows[0];
}

/** The dataset as this process last read it, for a batch that is taken to be new. */
export const cachedTarget = (db: Database, name: string): Target | undefined => cacheOf(db).get(name);

export async function findTwin(db: Database, datasetId: string, role: Batch['role'], stamp: string) {
  return (await db.prisma.batch.findFirst({ where: { datasetId, stamp, role }, select: { id: true } }))?.id ?? null;
}

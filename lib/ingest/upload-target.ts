// What an upload needs to know of its dataset and of earlier batches.
import { LRUCache } from 'lru-cache';
import { type Dataset, unknownDataset } from '../datasets/dataset.js';
import type { Database } from '../platform/database.js';
import { prepared } from '../platform/prepared.js';
import type { Batch, BatchRow } from './batches/list.js';

export interface Target extends Dataset {
  /** The batch that has this idempotency key. */
  earlier: (BatchRow & { stamp: string }) | null;
  /** A batch with the same body, where the stamp was known. */
  twinId: string | null;
  prunedBefore: Date | null;
}

interface BatchKeys {
  role: Batch['role'];
  stamp: string | null;
  idempotencyKey?: string;
}

export async function findTarget(db: Database, name: string, keys: BatchKeys): Promise<Target> {
  const { rows } = await db.pool.query<Target>(
    prepared(
      `SELECT d.*, s."prunedBefore",
             (SELECT to_json(b) FROM batches b WHERE b."datasetId" = d.id AND b."idempotencyKey" = $2) AS earlier,
             (SELECT b.id FROM batches b WHERE b."datasetId" = d.id AND b.stamp = $3 AND b.role = $4 LIMIT 1) AS "twinId"
           FROM datasets d JOIN dataset_states s ON s."datasetId" = d.id WHERE d.name = $1`,
      [name, keys.idempotencyKey, keys.stamp, keys.role],
    ),
  );
  if (rows.length === 0) throw unknownDataset(name);
  return rows[0];
}

export async function findTwin(
  db: Database,
  datasetId: string,
  role: Batch['role'],
  stamp: string,
): Promise<string | null> {
  return (await db.prisma.batch.findFirst({ where: { datasetId, stamp, role }, select: { id: true } }))?.id ?? null;
}

/** An entry is held to the dataset's `revision`. It ends soon, since a failover may give that number to another change. */
const CACHE = { max: 256, ttl: 10_000 };
const caches = new WeakMap<Database, LRUCache<string, Target>>();

/** The targets of recent uploads, by name. They may be out of date. */
export function cachedTargets(db: Database): LRUCache<string, Target> {
  const cache = caches.get(db) ?? new LRUCache<string, Target>(CACHE);
  caches.set(db, cache);
  return cache;
}

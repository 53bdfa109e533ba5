import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type pg from 'pg';
import type { Dataset } from '../datasets/dataset.js';
import { transact } from '../platform/database.js';
import { LOCK_SLICES } from '../platform/locks.js';
import type { Counted } from '../ingest/counts.js';
import { type InferredSettings, klWarnings, inferSettings } from '../ingest/plan.js';
import type { ReadResult } from './pull-source.js';
import { ConcurrentChangeError, insertBatch, removeBatches, saveInferred } from '../ingest/batches/store.js';

interface Stored {
  id: string;
  origin: string;
  stamp: string;
}

export async function knownOrigins(pool: pg.Pool, datasetId: string): Promise<Map<string, string>> {
  const { rows } = await pool.query<Stored>(
    'SELECT origin, stamp FROM batches WHERE "datasetId" = $1 AND origin IS NOT NULL',
    [datasetId],
  );
  return new Map(rows.map(({ origin, stamp }) => [origin, stamp]));
}

async function storedFor(client: pg.PoolClient, datasetId: string, origins: string[]): Promise<Stored[]> {
  const { rows } = await client.query<Stored>(
    'SELECT id, origin, stamp FROM batches WHERE "datasetId" = $1 AND origin = ANY($2)',
    [datasetId, origins],
  );
  return rows;
}

export async function removeOrigins(client: pg.PoolClient, datasetId: string, origins: string[]): Promise<void> {
  await removeBatches(
    client,
    datasetId,
    (await storedFor(client, datasetId, origins)).map(({ id }) => id),
  );
}

/** Whether a choice goes against what is known. One that is made by column may add columns. */
function contradicts(known: unknown, value: unknown): boolean {
  if (known === undefined || value === undefined) return false;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return !isDeepStrictEqual(known, value);
  const own = new Map(Object.entries(known as object));
  return Object.entries(value).some(([key, inner]) => contradicts(own.get(key), inner));
}

/** Whether counts made without knowing `settings` agree with it. */
function agrees({ definition, learned }: InferredSettings, counted: Counted): boolean {
  const types = new Map(counted.columns.map(({ name, type }) => [name, type]));
  return (
    (counted.report.rows === 0 || (definition.columns ?? []).every(({ name, type }) => types.get(name) === type)) &&
    (counted.others?.added ?? []).every(
      ({ name, type }) => !learned.others?.added.some((one) => one.name === name && one.type !== type),
    ) &&
    !contradicts(learned.remembered, counted.remembered)
  );
}

/**
 * Saves what the batches taught, on top of what other workers learned since `dataset` was read.
 * Throws `ConcurrentChangeError` when a batch was read in another way than the dataset now knows.
 */
export async function saveInferredFrom(pool: pg.Pool, dataset: Dataset, { batches }: ReadResult): Promise<void> {
  if (!batches.some(({ counted }) => inferSettings(dataset, counted))) return;
  const settings = await transact(pool, async (client) => {
    const [latest] = (
      await client.query<Dataset>('SELECT * FROM datasets WHERE id = $1 FOR NO KEY UPDATE', [dataset.id])
    ).rows;
    if (latest?.generation !== dataset.generation) throw new ConcurrentChangeError();
    const updated = batches.reduce(
      (known: InferredSettings, { counted }) => (agrees(known, counted) && inferSettings(known, counted)) || known,
      latest,
    );
    if (updated !== latest) await saveInferred(client, latest, updated);
    return updated;
  });
  if (!batches.every(({ counted }) => agrees(settings, counted))) throw new ConcurrentChangeError();
}

/** Replaces the stored batches of a piece's origins, within a transaction. Returns the warnings for the run. */
export async function storeRead(
  client: pg.PoolClient,
  dataset: Dataset,
  result: ReadResult,
  now: number,
): Promise<string[]> {
  const { rowCount } = await client.query('SELECT FROM datasets WHERE id = $1 AND generation = $2 FOR SHARE', [
    dataset.id,
    dataset.generation,
  ]);
  if (!rowCount) throw new ConcurrentChangeError();
  // A piece touches windows batch by batch, so two pieces at once could lock them in opposite orders.
  await client.query(LOCK_SLICES, [dataset.id]);
  const stored = new Map(
    (
      await storedFor(
        client,
        dataset.id,
        result.batches.map(({ origin }) => origin),
      )
    ).map((batch) => [batch.origin, batch]),
  );
  const changed = result.batches.filter(({ origin, stamp }) => stored.get(origin)?.stamp !== stamp);
  const replaced = changed.flatMap(({ origin }) => stored.get(origin) ?? []);
  await removeBatches(
    client,
    dataset.id,
    replaced.map(({ id }) => id),
  );
  for (const { origin, stamp, counted } of changed) {
    await insertBatch(client, dataset, {
      id: randomUUID(),
      role: 'current',
      origin,
      stamp,
      report: counted.report,
      slices: counted.slices,
      createdAt: now,
    });
  }
  return [
    ...result.warnings,
    ...klWarnings(
      dataset.definition,
      changed.flatMap(({ counted }) => counted.summarised),
    ),
    ...changed.flatMap(({ origin, counted }) => counted.report.warnings.map((warning) => `${origin}: ${warning}`)),
  ];
}

import type pg from 'pg';
import type { Dataset } from '../../datasets/dataset.js';
import { iso, isoOrNull } from '../../platform/clock.js';
import { LOCK_SLICES } from '../../platform/locks.js';
import { prepared } from '../../platform/prepared.js';
import type { CountedSlice } from '../counts.js';
import type { InferredSettings } from '../plan.js';
import { hasPredictions, holdOffLabels, insertPredictions } from './predictions.js';

type Connection = pg.Pool | pg.PoolClient;

export interface NewBatch {
  id: string;
  role: 'current' | 'reference';
  origin?: string;
  stamp: string;
  idempotencyKey?: string;
  report: object;
  slices: CountedSlice[];
  createdAt: number;
  /** It is stored only if the dataset is still in this state, and has no batch with the same stamp and role. */
  assumes?: { revision: number; prunedBefore: Date | null };
}

/** The dataset changed since it was read, the idempotency key was taken, or what the batch `assumes` is untrue. */
export class ConcurrentChangeError extends Error {}

const CHUNK_BYTES = 4 * 2 ** 20;
const CHUNK_SLICES = 5000;

function chunksOf(slices: CountedSlice[]): CountedSlice[][] {
  const chunks: CountedSlice[][] = [[]];
  let size = 0;
  for (const slice of slices) {
    if (size >= CHUNK_BYTES || chunks[chunks.length - 1].length >= CHUNK_SLICES) {
      chunks.push([]);
      size = 0;
    }
    chunks[chunks.length - 1].push(slice);
    size += slice.bytes.length;
  }
  return chunks;
}

/** Whether `insertBatch` is a single statement, and so needs no transaction around it. */
export function fitsOneStatement(slices: CountedSlice[]): boolean {
  return chunksOf(slices).length === 1 && !hasPredictions(slices);
}

// The bytes travel as one binary value that the server cuts up: an array of them would go as hexadecimal text.
const insertSlices = (batch: string): string => `
  INSERT INTO slices ("batchId", "datasetId", "windowStart", "segmentColumn", "segmentValue", rows, bytes)
  SELECT batch.id, $2, s.start, s.col, s.val, s.rows, substring($3::bytea FROM s.at FOR s.size)
  FROM ${batch} batch, json_to_recordset($4) AS s(start timestamptz, col text, val text, rows bigint, at int, size int)`;

function sliceValues(batch: NewBatch, dataset: Dataset, slices: CountedSlice[]): unknown[] {
  let end = 1;
  const rows = slices.map(({ window, segment, rows, bytes }) => ({
    start: isoOrNull(window?.start),
    col: segment?.column ?? '',
    val: segment?.value ?? '',
    rows,
    at: (end += bytes.length) - bytes.length,
    size: bytes.length,
  }));
  return [batch.id, dataset.id, Buffer.concat(slices.map(({ bytes }) => bytes)), JSON.stringify(rows)];
}

// Windows are locked in time order, so that two batches cannot deadlock.
const insertBatchIf = (condition: string): string => `
  WITH dataset AS (SELECT id FROM datasets WHERE id = $2 AND generation = $5 AND ${condition} FOR SHARE),
  stored AS (
    INSERT INTO batches (id, "datasetId", role, origin, stamp, "idempotencyKey", report, "createdAt")
    SELECT $1, id, $6, $7, $8, $9, $10, $11 FROM dataset ON CONFLICT DO NOTHING RETURNING id),
  sliced AS (${insertSlices('stored')}),
  touched AS (
    INSERT INTO windows AS old ("datasetId", start, "end", rows, version)
    SELECT $2, w.start, w."end", w.rows, 1
    FROM stored, json_to_recordset($12) AS w(start timestamptz, "end" timestamptz, rows bigint) ORDER BY w.start
    ON CONFLICT ("datasetId", start) DO UPDATE SET rows = old.rows + excluded.rows, version = old.version + 1
    RETURNING start, version)
  SELECT touched.* FROM stored LEFT JOIN touched ON true`;

const INSERT_BATCH = insertBatchIf('true');
const INSERT_AS_ASSUMED = insertBatchIf(`revision = $13
  AND (SELECT "prunedBefore" FROM dataset_states WHERE "datasetId" = $2) IS NOT DISTINCT FROM $14
  AND NOT EXISTS (SELECT FROM batches WHERE "datasetId" = $2 AND stamp = $8 AND role = $6)`);

export interface TouchedWindow {
  start: Date;
  version: number;
}

export async function insertBatch(connection: Connection, dataset: Dataset, batch: NewBatch): Promise<TouchedWindow[]> {
  const [first, ...rest] = chunksOf(batch.slices);
  if (hasPredictions(batch.slices)) await holdOffLabels(connection, dataset);
  const windows = batch.slices.flatMap(({ window, segment, rows }) =>
    window && !segment ? [{ start: iso(window.start), end: iso(window.end), rows }] : [],
  );
  const { assumes } = batch;
  const { rows } = await connection.query<TouchedWindow | { start: null }>(
    prepared(assumes ? INSERT_AS_ASSUMED : INSERT_BATCH, [
      ...sliceValues(batch, dataset, first),
      dataset.generation,
      batch.role,
      batch.origin,
      batch.stamp,
      batch.idempotencyKey,
      JSON.stringify(batch.report),
      iso(batch.createdAt),
      JSON.stringify(windows),
      ...(assumes ? [assumes.revision, isoOrNull(assumes.prunedBefore)] : []),
    ]),
  );
  if (rows.length === 0) throw new ConcurrentChangeError();
  for (const chunk of rest)
    await connection.query(insertSlices('(SELECT $1::uuid AS id)'), sliceValues(batch, dataset, chunk));
  await insertPredictions(connection, dataset, batch);
  return rows.filter((row) => row.start !== null);
}

/** Saves what a batch taught, unless somebody changed the dataset since it was read. */
export async function saveInferred(
  client: pg.PoolClient,
  dataset: Dataset,
  { definition, learned }: InferredSettings,
): Promise<void> {
  const { rowCount } = await client.query(
    'UPDATE datasets SET definition = $3, learned = $4, revision = revision + 1 WHERE id = $1 AND revision = $2',
    [dataset.id, dataset.revision, JSON.stringify(definition), JSON.stringify(learned)],
  );
  if (!rowCount) throw new ConcurrentChangeError();
}

/** Takes batches back, within a transaction, and returns the windows that they had rows in. */
export async function removeBatches(client: pg.PoolClient, datasetId: string, ids: string[]): Promise<TouchedWindow[]> {
  if (ids.length === 0) return [];
  await client.query(LOCK_SLICES, [datasetId]);
  await client.query('DELETE FROM rollups WHERE id IN (SELECT "rollupId" FROM slices WHERE "batchId" = ANY($1))', [
    ids,
  ]);
  const { rows } = await client.query<TouchedWindow>(
    `WITH lost AS (
       SELECT "windowStart" AS start, sum(rows) AS rows FROM slices
       WHERE "batchId" = ANY($2) AND "segmentColumn" = '' GROUP BY 1),
     locked AS (SELECT start, lost.rows FROM windows JOIN lost USING (start) WHERE "datasetId" = $1 ORDER BY start FOR UPDATE OF windows)
     UPDATE windows SET rows = windows.rows - locked.rows, version = version + 1
     FROM locked WHERE "datasetId" = $1 AND windows.start = locked.start RETURNING windows.start, version`,
    [datasetId, ids],
  );
  await client.query('DELETE FROM batches WHERE id = ANY($1)', [ids]);
  return rows;
}

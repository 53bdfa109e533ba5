// Each batch keeps its own aggregates so that it can be taken back, and a thousand small ones take thirty times the
// space of their sum. Once that is no longer wanted, a window's batches are replaced by one that holds the sum.
import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import type { Definition } from '../../datasets/definition.js';
import type { Context } from '../../platform/context.js';
import { transact } from '../../platform/database.js';
import { LOCK_SLICES } from '../../platform/locks.js';
import { DAY_MS } from '../../windows/durations.js';
import type { BatchReport } from '../counts.js';
import { mergeOnThread } from './merge.js';

/** Fewer batches are worth more for their reports than for their space. */
const FEWEST_BATCHES = 20;

interface Window {
  datasetId: string;
  start: Date;
}

// A window's version counts its batches, which spares most windows the look at their slices.
const CROWDED_WINDOWS = `
  SELECT "datasetId", start FROM windows w WHERE version >= ${FEWEST_BATCHES} AND "end" <= $1 AND (
    EXISTS (SELECT FROM rollups WHERE "datasetId" = w."datasetId" AND "windowStart" = w.start) OR
    (SELECT count(*) FROM slices WHERE "rollupId" IS NULL AND "datasetId" = w."datasetId" AND "windowStart" = w.start
       AND "segmentColumn" = '') >= ${FEWEST_BATCHES})`;

const IN_WINDOW = '"datasetId" = $1 AND "windowStart" = $2';

/** Named apart, since the index on slices starts with their rollup. */
const SLICES = `(
  SELECT * FROM slices WHERE "rollupId" IS NULL AND ${IN_WINDOW} UNION ALL
  SELECT * FROM slices WHERE "rollupId" = ANY(ARRAY(SELECT id FROM rollups WHERE ${IN_WINDOW})))`;

/** Undefined while any of them can still be taken back, or may be read again from its source. */
async function expiredBatches(client: pg.PoolClient, place: unknown[], before: Date): Promise<string[] | undefined> {
  const { rows } = await client.query<{ ids: string[] | null; expired: boolean }>(
    `SELECT array_agg(id) AS ids, bool_and("createdAt" <= $3 AND origin IS NULL) AS expired
     FROM batches WHERE id IN (SELECT "batchId" FROM ${SLICES} s)`,
    [...place, before],
  );
  return rows[0].ids && rows[0].expired ? rows[0].ids : undefined;
}

/** Adds up each segment from the parts that a check would, so the check's sum stays the same. Returns the rows. */
async function insertSums(client: pg.PoolClient, place: unknown[], ids: string[], into: string, limit: number) {
  const parts = `(
    SELECT "segmentColumn", "segmentValue", rows, bytes FROM rollups WHERE ${IN_WINDOW} UNION ALL
    SELECT "segmentColumn", "segmentValue", rows, bytes FROM slices
    WHERE "rollupId" IS NULL AND ${IN_WINDOW} AND "batchId" = ANY($3)) parts`;
  const { rows: segments } = await client.query<[column: string, value: string, rows: number]>({
    text: `SELECT "segmentColumn", "segmentValue", sum(rows)::float8 FROM ${parts} GROUP BY 1, 2 ORDER BY 1`,
    values: [...place, ids],
    rowMode: 'array',
  });
  for (const [column, value, rows] of segments) {
    const own = await client.query<{ bytes: Buffer }>(
      `SELECT bytes FROM ${parts} WHERE "segmentColumn" = $4 AND "segmentValue" = $5`,
      [...place, ids, column, value],
    );
    const sum = await mergeOnThread(
      own.rows.map(({ bytes }) => bytes),
      limit,
    );
    await client.query(
      `INSERT INTO slices ("datasetId", "windowStart", "batchId", "segmentColumn", "segmentValue", rows, bytes)
       VALUES ($1, $2, $3, $4, $5, $6, $7)`,
      [...place, into, column, value, rows, sum],
    );
  }
  return segments[0][2];
}

/** The window keeps its version, since its aggregates stay the same. Batches that arrive meanwhile are left alone. */
async function compactWindow(client: pg.PoolClient, { datasetId, start }: Window, before: Date): Promise<void> {
  const place = [datasetId, start];
  const dataset = await client.query<{ definition: Definition }>(
    'SELECT definition FROM datasets WHERE id = $1 FOR SHARE',
    [datasetId],
  );
  const definition = dataset.rows.at(0)?.definition;
  // Late labels find their predictions by batch.
  if (!definition || definition.model?.id !== undefined) return;
  await client.query(LOCK_SLICES, [datasetId]);
  const ids = await expiredBatches(client, place, before);
  if (!ids || ids.length === 1) return;

  const id = randomUUID();
  await client.query(
    `INSERT INTO batches (id, "datasetId", role, stamp, report, "createdAt")
     SELECT $1, $2, 'current', '', '{}', max("createdAt") FROM batches WHERE id = ANY($3)`,
    [id, datasetId, ids],
  );
  const rows = await insertSums(client, place, ids, id, definition.exactLimit);
  const warning = `This batch stands for the rows that ${ids.length} batches had in the window of ${start.toISOString()}.`;
  const report: BatchReport & { compacted: true } = {
    rows,
    rejectedRows: 0,
    warnings: [warning],
    columns: [],
    compacted: true,
  };
  await client.query('UPDATE batches SET report = $2 WHERE id = $1', [id, JSON.stringify(report)]);

  await client.query('DELETE FROM slices WHERE "batchId" = ANY($1) AND "windowStart" = $2', [ids, start]);
  await client.query(`DELETE FROM rollups WHERE ${IN_WINDOW}`, place);
  await client.query(
    'DELETE FROM batches b WHERE id = ANY($1) AND NOT EXISTS (SELECT FROM slices WHERE "batchId" = b.id)',
    [ids],
  );
  // The others have rows in other windows too. Taking one back would now remove only those.
  await client.query(`UPDATE batches SET report = (report::jsonb || '{"compacted": true}')::json WHERE id = ANY($1)`, [
    ids,
  ]);
}

/** Merges the batches of each window that has many, once it has ended and its last batch came, `days` ago. */
export async function compactBatches(
  { db, clock }: Pick<Context, 'db' | 'clock'>,
  days: number,
  signal?: AbortSignal,
): Promise<void> {
  const before = new Date(clock() - days * DAY_MS);
  for (const window of (await db.pool.query<Window>(CROWDED_WINDOWS, [before])).rows) {
    signal?.throwIfAborted();
    await transact(db.pool, (client) => compactWindow(client, window, before));
  }
}

import type pg from 'pg';
import type { Context } from '../../platform/context.js';
import { transact } from '../../platform/database.js';
import { LOCK_SLICES } from '../../platform/locks.js';
import { mergeOnThread } from './merge.js';
import type { TouchedWindow } from './store.js';

// Live logging leaves thousands of tiny slices in a window. Summing them as they arrive, without loss,
// leaves a check a few rows to read and the same result. Only slices past `exactLimit` can move its last digit.

/** A window with fewer is left as it is. Its version counts its batches, and those that were taken back. */
const FIRST_ROLLUP_BATCHES = 200;
/** A check merges the slices that came since the last rollup, and each rollup rewrites up to `FULL_BYTES`. */
const EVERY_BATCHES = 100;
const SMALL_ROWS = 5000;
const FEWEST_SLICES = 20;
const MOST_SLICES = 2000;
const FULL_BYTES = 2 ** 20;

export async function requestRollups(
  { queue }: Pick<Context, 'queue'>,
  datasetId: string,
  windows: TouchedWindow[],
  every = EVERY_BATCHES,
): Promise<void> {
  for (const { start } of windows.filter(({ version }) => version >= FIRST_ROLLUP_BATCHES && version % every === 0)) {
    await queue.add('upkeep', `${datasetId}-${+start}`, { chore: 'rollup', datasetId, windowStart: +start });
  }
}

const PLACE = '"datasetId" = $1 AND "windowStart" = $2 AND "segmentColumn" = $3 AND "segmentValue" = $4';
const LOOSE = `"rollupId" IS NULL AND rows <= ${SMALL_ROWS}`;

interface RollupInput {
  id: string;
  rows: string;
  bytes: Buffer;
}

/** Folds loose slices into the newest rollup that has room, and returns how many. */
async function fold(client: pg.PoolClient, place: unknown[]): Promise<number> {
  await client.query(LOCK_SLICES, [place[0]]);
  const loose = await client.query<RollupInput>(
    `SELECT id, rows, bytes FROM slices WHERE ${PLACE} AND ${LOOSE} LIMIT ${MOST_SLICES}`,
    place,
  );
  if (loose.rows.length < FEWEST_SLICES) return 0;
  const open = await client.query<RollupInput>(
    `SELECT id, rows, bytes FROM rollups WHERE ${PLACE} AND length(bytes) < ${FULL_BYTES} LIMIT 1`,
    place,
  );
  const parts = [...open.rows, ...loose.rows];
  const bytes = await mergeOnThread(
    parts.map((part) => part.bytes),
    Infinity,
  );
  const sum = [parts.reduce((rows, part) => rows + Number(part.rows), 0), bytes];
  const { rows } = await (open.rows.length
    ? client.query<RollupInput>('UPDATE rollups SET rows = $2, bytes = $3 WHERE id = $1 RETURNING id', [
        open.rows[0].id,
        ...sum,
      ])
    : client.query<RollupInput>(
        `INSERT INTO rollups ("datasetId", "windowStart", "segmentColumn", "segmentValue", rows, bytes)
         VALUES ($1, $2, $3, $4, $5, $6) RETURNING id`,
        [...place, ...sum],
      ));
  await client.query('UPDATE slices SET "rollupId" = $1 WHERE id = ANY($2)', [
    rows[0].id,
    loose.rows.map(({ id }) => id),
  ]);
  return loose.rows.length;
}

export async function rollUp({ db }: Pick<Context, 'db'>, datasetId: string, windowStart: number): Promise<void> {
  const window = [datasetId, new Date(windowStart)];
  const { rows: segments } = await db.pool.query<[string, string]>({
    text: `SELECT "segmentColumn", "segmentValue" FROM slices WHERE "datasetId" = $1 AND "windowStart" = $2 AND ${LOOSE}
           GROUP BY 1, 2 HAVING count(*) >= ${FEWEST_SLICES}`,
    values: window,
    rowMode: 'array',
  });
  for (const segment of segments) {
    while ((await transact(db.pool, (client) => fold(client, [...window, ...segment]))) === MOST_SLICES);
  }
}

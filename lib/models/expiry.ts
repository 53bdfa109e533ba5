import type pg from 'pg';
import { type Dataset, asDataset } from '../datasets/dataset.js';
import { DEFAULT_KEEP_DAYS } from '../datasets/model.js';
import type { Context } from '../platform/context.js';
import { queryWith, transact } from '../platform/database.js';
import { LOCK_SLICES } from '../platform/locks.js';
import { DAY_MS } from '../windows/durations.js';
import { addOutcomesOnThread } from './add-outcomes.js';
import { BY_INDEX, matchSets } from './matching.js';

/** Uploads and labels wait while one transaction settles this much, or a single larger set. */
const AT_ONCE = { sets: 500, rows: 100_000 };

/** Deletes some of the sets that arrived before `cut`, keeping the outcomes of those with late labels. */
async function settleSome(client: pg.PoolClient, { id, definition }: Dataset, cut: Date): Promise<boolean> {
  await client.query(LOCK_SLICES, [id]);
  const { rows: sets } = await client.query<{ id: string; task: string }>(
    `SELECT id, task FROM (
       SELECT id, task, sum(rows) OVER (ORDER BY id) - rows AS earlier
       FROM (SELECT * FROM prediction_sets WHERE "datasetId" = $1 AND "createdAt" <= $2 LIMIT ${AT_ONCE.sets}) due) sized
     WHERE earlier < ${AT_ONCE.rows}`,
    [id, cut],
  );
  const { model, exactLimit } = definition;
  const ownIds = sets.flatMap((set) => (set.task === model?.task ? set.id : []));
  for (const { setId, json, labelBatches } of await matchSets(client, ownIds)) {
    const sum = model && labelBatches && (await addOutcomesOnThread({ kept: [json] }, model, exactLimit));
    if (!sum) continue;
    await client.query(
      `WITH own AS (SELECT s.*, b.origin FROM prediction_sets s JOIN batches b ON b.id = s."batchId" WHERE s.id = $1),
       replaced AS (
         DELETE FROM settled_outcomes o USING own
         WHERE (o."datasetId", o."windowStart", o.origin) = (own."datasetId", own."windowStart", own.origin)),
       marked AS (UPDATE label_batches SET settled = true WHERE seq = ANY($3) AND NOT settled)
       INSERT INTO settled_outcomes ("batchId", "windowStart", "datasetId", origin, task, digest, bytes)
       SELECT "batchId", "windowStart", "datasetId", origin, task, digest, $2 FROM own`,
      [setId, sum.bytes, labelBatches],
    );
  }
  await client.query('DELETE FROM prediction_sets WHERE id = ANY($1)', [sets.map((set) => set.id)]);
  return sets.length > 0;
}

async function expire({ db, clock }: Context, dataset: Dataset, signal?: AbortSignal): Promise<void> {
  const { model } = dataset.definition;
  const days = model?.id === undefined ? 0 : (model.keepDays ?? DEFAULT_KEEP_DAYS);
  const cut = new Date(clock() - days * DAY_MS);
  while (await transact(db.pool, (client) => settleSome(client, dataset, cut), BY_INDEX)) signal?.throwIfAborted();
  // A label that came before its prediction stays as long as that does.
  await queryWith(
    db.pool,
    BY_INDEX,
    `DELETE FROM labels l
     WHERE "batchSeq" = ANY(ARRAY(SELECT seq FROM label_batches WHERE "datasetId" = $1 AND "createdAt" <= $2))
       AND (SELECT true FROM predictions p WHERE p."datasetId" = $1 AND p.id = l.id LIMIT 1) IS NULL`,
    [dataset.id, cut],
  );
  await db.pool.query(
    `DELETE FROM settled_outcomes o
     WHERE "datasetId" = $1 AND origin IS NULL AND NOT EXISTS (SELECT FROM batches WHERE id = o."batchId")`,
    [dataset.id],
  );
}

/** Forgets the ids that have been kept for `model.keepDays`, and all of them where `model.id` is no longer set. */
export async function expirePredictions(context: Context, signal?: AbortSignal): Promise<void> {
  const { rows } = await context.db.pool.query<Dataset>(
    `SELECT * FROM datasets d WHERE EXISTS (SELECT FROM prediction_sets WHERE "datasetId" = d.id)
       OR EXISTS (SELECT FROM label_batches WHERE "datasetId" = d.id)`,
  );
  for (const row of rows) {
    signal?.throwIfAborted();
    await expire(context, asDataset(row), signal);
  }
}

import { storedSlices } from '../checks/stored-slices.js';
import type { Dataset } from '../datasets/dataset.js';
import type { Model } from '../datasets/model.js';
import { iso } from '../platform/clock.js';
import { type Database, transact } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import { type OutcomeParts, type OutcomeSum, addOutcomesOnThread } from './add-outcomes.js';
import { BY_INDEX, matchSets } from './matching.js';
import { summarySettings } from './model.js';
import { calibrationRows } from './summary.js';

export const epochMs = (column: string): string => `(extract(epoch FROM ${column}) * 1000)::float8`;

/** For a bound that may be infinite. */
export const instantOf = (time: number): string => (Number.isFinite(time) ? iso(time) : String(time));

interface StaleWindow extends Span {
  version: number;
  /** Only the summary is out of date. */
  isCounted: boolean;
  /** Retention may have dropped its slices. */
  isPruned: boolean;
  mayHaveLateLabels: boolean;
}

async function staleWindows(db: Database, id: string, model: Model, until: number): Promise<StaleWindow[]> {
  const { rows } = await db.pool.query<StaleWindow>(
    `SELECT ${epochMs('w.start')} AS start, ${epochMs('w."end"')} AS "end", w.version,
       coalesce(o.version = w.version AND o.task = $2, false) AS "isCounted",
       coalesce(w.start < s."prunedBefore", false) AS "isPruned",
       EXISTS (SELECT FROM label_batches WHERE "datasetId" = $1) AS "mayHaveLateLabels"
     FROM windows w JOIN dataset_states s USING ("datasetId") LEFT JOIN window_outcomes o USING ("datasetId", start)
     WHERE w."datasetId" = $1 AND w.start < $4 AND (o.version = w.version AND o.settings = $3) IS NOT TRUE ORDER BY w.start`,
    [id, model.task, summarySettings(model), instantOf(until)],
  );
  return rows;
}

/** Each batch gives its kept predictions, else its settled outcomes, else its slice. Undefined if all give slices. */
function partsWithLateLabels(db: Database, id: string, { task }: Model, { start }: Span) {
  const place = [id, iso(start)];
  const here = (table: string): string => `${table} t WHERE t."datasetId" = $1 AND t."windowStart" = $2`;
  return transact(
    db.pool,
    async (client): Promise<OutcomeParts | undefined> => {
      const sets = await client.query<{ id: string; batchId: string }>(
        `SELECT id, "batchId" FROM ${here('prediction_sets')} AND task = $3`,
        [...place, task],
      );
      const settled = await client.query<{ bytes: Buffer; batchId: string }>(
        `SELECT bytes, "batchId" FROM ${here('settled_outcomes')} AND EXISTS (SELECT FROM batches WHERE id = t."batchId")`,
        place,
      );
      const taken = [...sets.rows, ...settled.rows].map(({ batchId }) => batchId);
      if (taken.length === 0) return undefined;
      // The index of slices starts with their rollup.
      const others = `"segmentColumn" = '' AND "batchId" NOT IN (SELECT unnest($3::uuid[]))`;
      const slices = await client.query<{ bytes: Buffer }>(
        `SELECT bytes FROM ${here('slices')} AND ${others} AND "rollupId" IS NULL UNION ALL
         SELECT bytes FROM ${here('slices')} AND ${others} AND "rollupId" = ANY(ARRAY(SELECT id FROM ${here('rollups')}))`,
        [...place, taken],
      );
      const matched = await matchSets(
        client,
        sets.rows.map((set) => set.id),
      );
      return {
        slices: slices.rows.map(({ bytes }) => bytes),
        encoded: settled.rows.map(({ bytes }) => bytes),
        kept: matched.map(({ json }) => json),
      };
    },
    // One snapshot, so that a set which is settled meanwhile counts once.
    ["transaction_isolation = 'repeatable read'", ...BY_INDEX],
  );
}

/** The stored sums of the windows that start in a span. */
export async function storedOutcomes(db: Database, datasetId: string, span: Span): Promise<Uint8Array[]> {
  const { rows } = await db.pool.query<{ bytes: Buffer }>(
    'SELECT bytes FROM window_outcomes WHERE "datasetId" = $1 AND start >= $2 AND start < $3 AND bytes IS NOT NULL',
    [datasetId, instantOf(span.start), instantOf(span.end)],
  );
  return rows.map(({ bytes }) => bytes);
}

async function save(db: Database, id: string, model: Model, window: StaleWindow, sum?: OutcomeSum): Promise<void> {
  await db.pool.query(
    `INSERT INTO window_outcomes AS old ("datasetId", start, version, task, settings, bytes, summary, "calibrationRows")
     SELECT "datasetId", start, $3, $4, $5, $6, $7, $8 FROM windows WHERE "datasetId" = $1 AND start = $2 FOR KEY SHARE
     ON CONFLICT ("datasetId", start) DO UPDATE SET (version, task, settings, bytes, summary, "calibrationRows") =
       ($3, $4, $5, $6, $7, $8) WHERE old.version <= $3`,
    [
      id,
      iso(window.start),
      window.version,
      model.task,
      summarySettings(model),
      sum?.bytes,
      sum && JSON.stringify(sum.summary),
      sum ? calibrationRows(sum.summary) : 0,
    ],
  );
}

/**
 * Brings the sums of the windows that start before `until` up to date. A version is read before the rows, so that a
 * change meanwhile leaves its window out of date.
 */
export async function refreshOutcomes(db: Database, dataset: Dataset, model: Model, until: number): Promise<void> {
  const { id, definition } = dataset;
  const stale = await staleWindows(db, id, model, until);
  const bySlices = stale.filter(({ isCounted, mayHaveLateLabels }) => !isCounted && !mayHaveLateLabels);
  const readSlices = storedSlices(db, dataset, bySlices);
  const add = (parts: OutcomeParts) => addOutcomesOnThread(parts, model, definition.exactLimit);

  async function count(window: StaleWindow): Promise<OutcomeSum | undefined> {
    const parts = window.mayHaveLateLabels && (await partsWithLateLabels(db, id, model, window));
    if (parts) return add(parts);
    return add({ slices: (await readSlices(window)).flatMap(({ segment, bytes }) => (segment ? [] : [bytes])) });
  }

  for (const window of stale) {
    const [fresh, old] = await Promise.all([
      window.isCounted ? undefined : count(window),
      window.isCounted || window.isPruned
        ? storedOutcomes(db, id, window).then((encoded) => add({ encoded }))
        : undefined,
    ]);
    await save(db, id, model, window, (old?.summary.rows ?? 0) > (fresh?.summary.rows ?? 0) ? old : fresh);
  }
}

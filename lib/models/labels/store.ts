import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { type Dataset, unknownDataset } from '../../datasets/dataset.js';
import type { Model } from '../../datasets/model.js';
import { type Received, stampOf } from '../../ingest/received.js';
import type { Context } from '../../platform/context.js';
import { transact } from '../../platform/database.js';
import { UserError } from '../../platform/errors.js';
import { LOCK_SLICES } from '../../platform/locks.js';
import { BY_INDEX } from '../matching.js';
import { getModel } from '../model.js';
import { type LabelBatch, type LabelReport, presentLabelBatch } from './batch.js';
import { type ReadLabels, isSameLabel, readLabels } from './read.js';

/** A stream of labels starts a run no more often than this, since a run of a pull source reads it again. */
const LEAST_RUN_GAP = '1 minute';

/** Has the windows of these prediction sets measured again, and a run follow soon if any was checked before. */
async function touchWindows(client: pg.PoolClient, datasetId: string, setIds: string[], now: number): Promise<void> {
  await client.query(
    `WITH locked AS (
       SELECT start FROM windows
       WHERE "datasetId" = $1 AND start = ANY(ARRAY(SELECT "windowStart" FROM prediction_sets WHERE id = ANY($2)))
       ORDER BY start FOR NO KEY UPDATE),
     touched AS (
       UPDATE windows SET version = version + 1 FROM locked WHERE "datasetId" = $1 AND windows.start = locked.start
       RETURNING windows.start)
     UPDATE dataset_states SET "nextRunAt" = least("nextRunAt", greatest($3, "lastSuccessAt" + interval '${LEAST_RUN_GAP}'))
     WHERE "datasetId" = $1 AND "nextRunAt" IS NOT NULL
       AND EXISTS (SELECT FROM window_checks JOIN touched ON start = "windowStart" WHERE "datasetId" = $1)`,
    [datasetId, setIds, new Date(now)],
  );
}

/** The labels of a batch that have the same prediction sets and stand alike to what came before. */
interface Match {
  sets: string[] | null;
  /** An earlier batch gave the same text. */
  isKnown: boolean;
  /** Null where the id had no label. */
  isSame: boolean | null;
  /** The old and the new label of a binary model, where different texts may be one class. */
  texts: [string, string] | null;
  ids: number;
}

async function matchLabels(client: pg.PoolClient, datasetId: string, seq: string, isBinary: boolean): Promise<Match[]> {
  await client.query(LOCK_SLICES, [datasetId]);
  const { rows } = await client.query<Match>(
    `SELECT p.sets, coalesce(e.label = l.label, false) AS "isKnown", coalesce(e.label, p.label) = l.label AS "isSame",
       CASE WHEN $3 THEN ARRAY[coalesce(e.label, p.label), l.label] END AS texts, count(*)::int AS ids
     FROM labels l
     CROSS JOIN LATERAL (
       SELECT array_agg("setId") AS sets, max(label) AS label FROM predictions WHERE "datasetId" = $1 AND id = l.id) p
     LEFT JOIN LATERAL (
       SELECT label FROM labels WHERE "datasetId" = $1 AND id = l.id AND "batchSeq" < $2
       ORDER BY "batchSeq" DESC LIMIT 1) e ON true
     WHERE l."batchSeq" = $2 GROUP BY 1, 2, 3, 4`,
    [datasetId, seq, isBinary],
  );
  return rows;
}

const changedSets = (matches: Match[]): string[] => [
  ...new Set(matches.flatMap(({ sets, isKnown }) => (isKnown ? [] : (sets ?? [])))),
];

function reportOf(read: ReadLabels, matches: Match[], model: Model): LabelReport {
  const count = (test: (match: Match) => boolean): number =>
    matches.reduce((sum, match) => sum + (test(match) ? match.ids : 0), 0);
  const [matched, unmatched] = [count(({ sets }) => sets !== null), count(({ sets }) => sets === null)];
  const hadLabel = count(({ isSame }) => isSame !== null);
  const repeated = count(
    ({ isSame, texts }) => isSame || (isSame === false && !!texts && isSameLabel(...texts, model)),
  );
  const noMatch = `No id in column "${model.id}" matches a prediction yet. Ids are compared as text, and only with rows that arrived after model.id was set and within model.keepDays.`;
  return {
    rows: read.rows,
    matched,
    unmatched,
    repeated: read.repeated + repeated,
    corrected: read.corrected + hadLabel - repeated,
    blankRows: read.blankRows,
    rejectedRows: read.rejectedRows,
    warnings: [...read.warnings, ...(matched === 0 && unmatched > 0 ? [noMatch] : [])],
  };
}

interface NewLabels {
  read: ReadLabels;
  stamp: string;
  idempotencyKey?: string;
  now: number;
}

/** Undefined when the idempotency key was taken meanwhile, or the dataset is gone. */
async function insertLabels(
  client: pg.PoolClient,
  dataset: Dataset,
  labels: NewLabels,
): Promise<LabelBatch | undefined> {
  const { read, stamp, idempotencyKey, now } = labels;
  const [model, id, createdAt] = [getModel(dataset), randomUUID(), new Date(now)];
  const stored = await client.query<{ seq: string }>(
    `INSERT INTO label_batches (id, "datasetId", stamp, "idempotencyKey", report, "createdAt")
     SELECT $1, id, $3, $4, '{}', $5 FROM datasets WHERE id = $2 FOR KEY SHARE ON CONFLICT DO NOTHING RETURNING seq`,
    [id, dataset.id, stamp, idempotencyKey, createdAt],
  );
  if (stored.rows.length === 0) return undefined;
  const [{ seq }] = stored.rows;
  for (const chunk of read.chunks) {
    await client.query(
      `INSERT INTO labels ("datasetId", "batchSeq", id, label) SELECT $1, $2, id, label
       FROM json_to_record($3) AS chunk(ids text[], labels text[]), unnest(ids, labels) AS cells(id, label)`,
      [dataset.id, seq, chunk],
    );
  }
  const matches = await matchLabels(client, dataset.id, seq, model.task === 'binary');
  await touchWindows(client, dataset.id, changedSets(matches), now);
  const report = reportOf(read, matches, model);
  await client.query('UPDATE label_batches SET report = $2 WHERE id = $1', [id, JSON.stringify(report)]);
  return presentLabelBatch({ id, report, createdAt });
}

async function earlierAnswer({ db }: Context, datasetId: string, stamp: string, idempotencyKey?: string) {
  if (idempotencyKey === undefined) return undefined;
  const earlier = await db.prisma.labelBatch.findFirst({ where: { datasetId, idempotencyKey } });
  if (!earlier) return undefined;
  if (earlier.stamp === stamp) return { batch: presentLabelBatch(earlier), repeated: true };
  throw new UserError(
    `Idempotency-Key: this key was used for the labels ${earlier.id}, which had another body. Give each file its own key.`,
    409,
  );
}

/** Stores a file of labels whole, or repeats the answer that its idempotency key got before. */
export async function addLabels(
  context: Context,
  dataset: Dataset,
  body: Received,
  idempotencyKey?: string,
): Promise<{ batch: LabelBatch; repeated: boolean }> {
  const model = getModel(dataset);
  if (model.id === undefined)
    throw new UserError('Late labels are matched by id. Set model.id to the column that tells rows apart.', 409);
  const stamp = await stampOf(body);
  const earlier = await earlierAnswer(context, dataset.id, stamp, idempotencyKey);
  if (earlier) return earlier;
  const read = await readLabels(body, dataset, model, context.config);
  const labels = { read, stamp, idempotencyKey, now: context.clock() };
  const batch = await transact(context.db.pool, (client) => insertLabels(client, dataset, labels), BY_INDEX);
  const answer = batch ? { batch, repeated: false } : await earlierAnswer(context, dataset.id, stamp, idempotencyKey);
  if (!answer) throw unknownDataset(dataset.name);
  return answer;
}

/** The labels that the batch replaced count again. */
export async function deleteLabels({ db, clock }: Context, dataset: Dataset, id: string): Promise<void> {
  async function remove(client: pg.PoolClient): Promise<void> {
    await client.query('SELECT FROM datasets WHERE id = $1 FOR KEY SHARE', [dataset.id]);
    await client.query(LOCK_SLICES, [dataset.id]);
    const { rows } = await client.query<{ seq: string; settled: boolean }>(
      'SELECT seq, settled FROM label_batches WHERE id = $1 AND "datasetId" = $2',
      [id, dataset.id],
    );
    if (rows.length === 0) {
      throw new UserError(
        `Dataset "${dataset.name}" has no labels ${id}. GET /v1/datasets/${dataset.name}/labels lists them.`,
        404,
      );
    }
    if (rows[0].settled) {
      throw new UserError(
        'These labels cannot be taken back: some belong to predictions that are no longer kept, and count for good. Send corrected labels for the others.',
        409,
      );
    }
    await touchWindows(
      client,
      dataset.id,
      changedSets(await matchLabels(client, dataset.id, rows[0].seq, false)),
      clock(),
    );
    await client.query('DELETE FROM label_batches WHERE id = $1', [id]);
  }
  await transact(db.pool, remove, BY_INDEX);
}

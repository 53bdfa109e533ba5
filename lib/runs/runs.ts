import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { instantIn } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import { instantSchema } from '../datasets/fields.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import type { Run as RunRow } from '../platform/generated/client.js';
import { type Page, type PageRequest, pageOf, readCursor, seqPosition } from '../platform/paging.js';

export type { RunRow };

/** Selects the run `$1` as a `RunWithDataset`. */
export const RUN_WITH_DATASET = `
  SELECT r.*, to_json(d) AS dataset FROM runs r JOIN datasets d ON d.id = r."datasetId" WHERE r.id = $1`;

export type RunWithDataset = RunRow & {
  dataset: Omit<Dataset, 'createdAt' | 'updatedAt'> & Record<'createdAt' | 'updatedAt', string>;
};

export function datasetOf({ dataset }: RunWithDataset): Dataset {
  return { ...dataset, createdAt: new Date(dataset.createdAt), updatedAt: new Date(dataset.updatedAt) };
}

/** Work that keeps killing its worker must not block its dataset for ever. */
export const MOST_ATTEMPTS = 30;

export const runRequestSchema = z.strictObject({
  from: instantSchema.optional().describe('Check only windows that overlap [from, to).'),
  to: instantSchema.optional(),
  notify: z.boolean().default(true).describe('False sends no messages.'),
});

export const runSchema = z.object({
  id: z.string(),
  dataset: z.string(),
  status: z.enum(['queued', 'running', 'succeeded', 'failed']),
  trigger: z.enum(['request', 'schedule']),
  from: z.string().nullable(),
  to: z.string().nullable(),
  notify: z.boolean(),
  progress: z.number().describe('From 0 to 1.'),
  pieces: z.object({ done: z.number(), total: z.number() }).describe('Files or time ranges read from a pull source.'),
  windowsDue: z.number(),
  windowsChecked: z.number(),
  warnings: z.array(z.string()),
  error: z.string().nullable(),
  createdAt: z.string(),
  startedAt: z.string().nullable(),
  finishedAt: z.string().nullable(),
});

export type Run = z.infer<typeof runSchema>;
type Pieces = Run['pieces'];

/** Reading takes about this share of a pull source's run. */
const READING_SHARE = 0.8;

function presentRun(row: RunRow, dataset: string, pieces: Pieces = { done: 0, total: 0 }): Run {
  const checked = row.windowsDue ? row.windowsChecked / row.windowsDue : 0;
  const progress = pieces.total
    ? (READING_SHARE * pieces.done) / pieces.total + (1 - READING_SHARE) * checked
    : checked;
  return {
    id: row.id,
    dataset,
    status: row.status as Run['status'],
    trigger: row.trigger as Run['trigger'],
    from: isoOrNull(row.from),
    to: isoOrNull(row.to),
    notify: row.notify,
    progress: row.status === 'succeeded' ? 1 : Math.round(progress * 1000) / 1000,
    pieces,
    windowsDue: row.windowsDue,
    windowsChecked: row.windowsChecked,
    warnings: row.warnings,
    error: row.error,
    createdAt: iso(row.createdAt),
    startedAt: isoOrNull(row.startedAt),
    finishedAt: isoOrNull(row.finishedAt),
  };
}

async function countPieces({ db }: Pick<Context, 'db'>, runs: RunRow[]): Promise<Map<string, Pieces>> {
  const ids = runs.filter(({ plan }) => plan !== null).map(({ id }) => id);
  if (ids.length === 0) return new Map();
  const { rows } = await db.pool.query<Pieces & { runId: string }>(
    `SELECT "runId", count(*) FILTER (WHERE status = 'done')::int AS done, count(*)::int AS total
     FROM run_tasks WHERE "runId" = ANY($1) AND position > 0 GROUP BY 1`,
    [ids],
  );
  return new Map(rows.map(({ runId, ...pieces }) => [runId, pieces]));
}

/** Puts a run on the queue. A job that is about to end must not swallow the next stage's, so each has its own id. */
export function wakeRun(
  { queue }: Pick<Context, 'queue'>,
  runId: string,
  stage: 'start' | 'check' = 'start',
): Promise<void> {
  return queue.add('run', `${stage}-${runId}`, { runId });
}

export async function requestRun(
  context: Context,
  dataset: Dataset,
  request: z.infer<typeof runRequestSchema>,
): Promise<Run> {
  const [from, to] = [request.from, request.to].map((text) =>
    text === undefined ? null : new Date(instantIn(text, calendarOf(dataset.definition))),
  );
  if (from && to && from >= to) throw new UserError('to: must be later than "from".');
  const row = await context.db.prisma.run.create({
    data: {
      id: randomUUID(),
      datasetId: dataset.id,
      trigger: 'request',
      status: 'queued',
      from,
      to,
      notify: request.notify,
      warnings: [],
      createdAt: new Date(context.clock()),
    },
  });
  await wakeRun(context, row.id);
  return presentRun(row, dataset.name);
}

export async function getRun(context: Pick<Context, 'db'>, id: string): Promise<Run> {
  // Clients poll this, often while the same process is busy with the run.
  const { rows } = await context.db.pool.query<RunRow & { name: string }>({
    name: 'get-run',
    text: 'SELECT r.*, d.name FROM runs r JOIN datasets d ON d.id = r."datasetId" WHERE r.id = $1',
    values: [id],
  });
  if (rows.length === 0)
    throw new UserError(`There is no run ${id}. GET /v1/datasets/{name}/runs lists a dataset's runs.`, 404);
  return presentRun(rows[0], rows[0].name, (await countPieces(context, rows)).get(rows[0].id));
}

/** Newest first. */
export async function listRuns(
  context: Pick<Context, 'db'>,
  dataset: Dataset,
  { limit, cursor }: PageRequest,
): Promise<Page<Run>> {
  const rows = await context.db.prisma.run.findMany({
    where: { datasetId: dataset.id, seq: { lt: readCursor(cursor, seqPosition) } },
    orderBy: { seq: 'desc' },
    take: limit + 1,
  });
  const pieces = await countPieces(context, rows);
  return pageOf(
    rows,
    limit,
    (row) => Number(row.seq),
    (row) => presentRun(row, dataset.name, pieces.get(row.id)),
  );
}

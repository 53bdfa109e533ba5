import { randomUUID } from 'node:crypto';
import { dueChannels } from '../notify/outbox.js';
import type { Definition } from '../datasets/definition.js';
import { nextRunAt } from '../datasets/schedule.js';
import { isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { transact } from '../platform/database.js';
import { wakeRun } from './runs.js';

const SCHEDULES_A_TICK = 500;
const RUNS_A_TICK = 200;
/** While the queue is long, nearly all unfinished runs are on it, and adding them again only takes the workers' time. */
const RUNS_A_BUSY_TICK = 5;

/** However long the service was down, a dataset gets one run, which covers every window it missed. */
async function startScheduledRuns({ db, clock }: Context): Promise<string[]> {
  const now = clock();
  return transact(db.pool, async (client) => {
    const { rows } = await client.query<{ id: string; definition: Definition }>(
      `SELECT d.id, d.definition FROM dataset_states s JOIN datasets d ON d.id = s."datasetId"
       WHERE s."nextRunAt" <= $1 ORDER BY s."nextRunAt" LIMIT ${SCHEDULES_A_TICK} FOR UPDATE OF s SKIP LOCKED`,
      [new Date(now)],
    );
    if (rows.length === 0) return [];
    const due = rows.map(({ id, definition }) => ({
      dataset: id,
      run: randomUUID(),
      next: isoOrNull(nextRunAt(definition, now)),
    }));
    const started = await client.query<{ id: string }>(
      `WITH due AS (SELECT * FROM json_to_recordset($1) AS due(dataset uuid, run uuid, next timestamptz)),
       moved AS (UPDATE dataset_states SET "nextRunAt" = due.next FROM due WHERE "datasetId" = due.dataset)
       INSERT INTO runs (id, "datasetId", trigger, status, notify, warnings, "createdAt")
       SELECT run, dataset, 'schedule', 'queued', true, '{}', $2 FROM due
       WHERE dataset NOT IN (SELECT "datasetId" FROM runs WHERE status = 'queued' AND trigger = 'schedule') RETURNING id`,
      [JSON.stringify(due), new Date(now)],
    );
    return started.rows.map(({ id }) => id);
  });
}

/** The run whose turn it is for each dataset. A random choice of them, so that stuck ones cannot hide the rest. */
async function unfinishedRuns({ db, queue }: Context): Promise<string[]> {
  const { rows } = await db.pool.query<{ id: string }>(
    `SELECT id FROM (
       SELECT DISTINCT ON ("datasetId") id FROM runs WHERE status IN ('queued', 'running') ORDER BY "datasetId", status DESC, seq
     ) heads ORDER BY random() LIMIT ${RUNS_A_TICK}`,
  );
  const isBusy = rows.length === RUNS_A_TICK && (await queue.depth()).run >= RUNS_A_TICK;
  return rows.slice(0, isBusy ? RUNS_A_BUSY_TICK : RUNS_A_TICK).map(({ id }) => id);
}

/** Puts on the queue whatever the database says is to be done. Jobs that are already there are not added twice. */
export async function tick(context: Context): Promise<void> {
  const runs = new Set([...(await startScheduledRuns(context)), ...(await unfinishedRuns(context))]);
  const channels = await dueChannels(context);
  await Promise.all([
    ...[...runs].map((id) => wakeRun(context, id)),
    ...channels.map((channel) => context.queue.add('delivery', channel, { channel })),
  ]);
}

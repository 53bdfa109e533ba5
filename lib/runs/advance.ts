import type { Context } from '../platform/context.js';
import { messageOf } from '../platform/errors.js';
import { withoutSecrets } from '../platform/log.js';
import { isDiskFull, isPassing } from '../platform/outage.js';
import { prepared } from '../platform/prepared.js';
import { DAY_MS } from '../windows/durations.js';
import { advanceReading } from './reading.js';
import { performRun } from './run.js';
import { RUN_WITH_DATASET, type RunWithDataset, datasetOf, wakeRun } from './runs.js';

/** Selects the run of a dataset whose turn it is. */
const nextInLine = (datasetId: string): string => `
  SELECT id FROM runs WHERE status IN ('queued', 'running') AND "datasetId" = ${datasetId} ORDER BY status DESC, seq LIMIT 1`;

/**
 * Selects a run if it is under way, or starts it if its turn has come. `IS TRUE` keeps the planner off the index on
 * the status: it takes queued runs for rare, and at midnight there are thousands.
 */
const TAKE_RUN = `
  WITH started AS (
    UPDATE runs own SET status = 'running', "startedAt" = $2
    WHERE id = $1 AND (status = 'queued') IS TRUE AND id = (${nextInLine('own."datasetId"')}) RETURNING id)
  ${RUN_WITH_DATASET} AND (r.status = 'running' OR EXISTS (SELECT FROM started))`;

/** Takes a run one stage further. Safe to call at any time, by any number of workers. */
export async function advanceRun(context: Context, runId: string, signal: AbortSignal): Promise<void> {
  const { db, queue, log } = context;
  const run = (await db.pool.query<RunWithDataset>(prepared(TAKE_RUN, [runId, new Date(context.clock())]))).rows.at(0);
  if (!run || (await advanceReading(context, run, datasetOf(run))) === 'reading') return;

  const perform = (fault?: string) =>
    db.prisma.$transaction((tx) => performRun(context, tx, run, signal, fault), { timeout: DAY_MS });
  const channels = await perform().catch((error: unknown) => {
    if (signal.aborted || isPassing(error) || isDiskFull(error)) throw error;
    log.error({ err: error, runId }, 'a check failed');
    return perform(`The check failed: ${withoutSecrets(messageOf(error)).slice(0, 1000)}`);
  });
  if (!channels) return;
  log.info({ dataset: run.dataset.name, runId }, 'run finished');
  await Promise.all(channels.map((channel) => queue.add('delivery', channel, { channel })));
  const next = (await db.pool.query<{ id: string }>(prepared(nextInLine('$1'), [run.datasetId]))).rows.at(0);
  if (next) await wakeRun(context, next.id);
}

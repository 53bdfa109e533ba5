import { EARLIEST_INSTANT } from '../windows/timeline.js';
import { asDataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import type { Context } from '../platform/context.js';
import { messageOf } from '../platform/errors.js';
import { tryLockResults } from '../platform/locks.js';
import { withoutSecrets } from '../platform/log.js';
import { isDiskFull, isPassing } from '../platform/outage.js';
import { closedUntil } from '../windows/calendar.js';
import { type CheckScope, checkDataset } from './check.js';
import { finishRun } from './finish.js';
import { advanceReading, readingOutcome, restartReading } from './reading.js';
import { MOST_ATTEMPTS, type RunRow, UNFINISHED, wakeRun } from './runs.js';
import { DAY_MS } from '../windows/durations.js';

const PROGRESS_EVERY_MS = 250;

/** Progress is written outside the run's transaction, or nobody would see it. */
function progressReporter({ db }: Context, runId: string): CheckScope['onProgress'] {
  let last = performance.now();
  return (windowsChecked, windowsDue) => {
    if (performance.now() - last < PROGRESS_EVERY_MS) return;
    last = performance.now();
    db.prisma.run
      .updateMany({ where: { id: runId, status: 'running' }, data: { windowsChecked, windowsDue } })
      .catch(() => {});
  };
}

/** Checks the dataset and closes the run, or fails it with `fault`. Undefined when it was not this worker's turn. */
async function conclude(
  context: Context,
  { id, datasetId }: RunRow,
  signal: AbortSignal,
  fault?: string,
): Promise<string[] | undefined> {
  const { prisma } = context.db;
  return prisma.$transaction(
    async (tx) => {
      if (!(await tryLockResults(tx, datasetId))) return undefined;
      const run = await tx.run.findFirst({
        where: { id, status: 'running' },
        include: { dataset: { include: { state: true } } },
      });
      const state = run?.dataset.state;
      if (!run || !state) return undefined;
      const dataset = asDataset(run.dataset);
      const reading = await readingOutcome(tx, run, dataset);
      if (reading === 'outdated') await restartReading(tx, id);
      if (typeof reading === 'string') return undefined;

      await prisma.run.updateMany({ where: { id }, data: { attempts: { increment: 1 } } });
      const ownFault =
        fault ??
        (run.attempts >= MOST_ATTEMPTS
          ? `The check was cut short ${MOST_ATTEMPTS} times. Its worker may be out of memory.`
          : undefined);
      const now = context.clock();
      // A window that closed while the source was being read has not been read.
      const closed =
        reading.closedUntil ?? closedUntil(now, dataset.definition.delayMinutes, calendarOf(dataset.definition));
      const scope = {
        span: { start: run.from ? +run.from : EARLIEST_INSTANT, end: run.to ? +run.to : -EARLIEST_INSTANT },
        closedUntil: closed,
        frozenBefore: state.prunedBefore ? +state.prunedBefore : EARLIEST_INSTANT,
        now,
        signal,
        onProgress: progressReporter(context, id),
      };
      const checked =
        ownFault === undefined && reading.checkable ? await checkDataset(context, tx, dataset, scope) : undefined;
      return finishRun(context, tx, {
        ...reading,
        run,
        dataset,
        state,
        checked,
        closedUntil: closed,
        error: ownFault ?? reading.error,
      });
    },
    { timeout: DAY_MS },
  );
}

/** Takes a run one stage further. Safe to call at any time, by any number of workers. */
export async function advanceRun(context: Context, runId: string, signal: AbortSignal): Promise<void> {
  const { db, queue, log } = context;
  const run = await db.prisma.run.findFirst({
    where: { id: runId, status: { in: UNFINISHED } },
    include: { dataset: true },
  });
  if (!run) return;
  const nextInLine = () =>
    db.prisma.run.findFirst({
      where: { datasetId: run.datasetId, status: { in: UNFINISHED } },
      orderBy: [{ status: 'desc' }, { seq: 'asc' }],
      select: { id: true },
    });
  if (run.status === 'queued') {
    if ((await nextInLine())?.id !== runId) return;
    await db.prisma.run.updateMany({
      where: { id: runId, status: 'queued' },
      data: { status: 'running', startedAt: new Date(context.clock()) },
    });
  }
  if ((await advanceReading(context, run, asDataset(run.dataset))) === 'reading') return;

  const channels = await conclude(context, run, signal).catch((error: unknown) => {
    if (signal.aborted || isPassing(error) || isDiskFull(error)) throw error;
    log.error({ err: error, runId }, 'a check failed');
    return conclude(context, run, signal, `The check failed: ${withoutSecrets(messageOf(error)).slice(0, 1000)}`);
  });
  if (!channels) return;
  log.info({ dataset: run.dataset.name, runId }, 'run finished');
  await Promise.all(channels.map((channel) => queue.add('delivery', channel, { channel })));
  const next = await nextInLine();
  if (next) await wakeRun(context, next.id);
}

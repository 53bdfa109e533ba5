import { asDataset } from '../datasets/dataset.js';
import type { Context } from '../platform/context.js';
import { messageOf } from '../platform/errors.js';
import { withoutSecrets } from '../platform/log.js';
import { isDiskFull, isPassing } from '../platform/outage.js';
import { DAY_MS } from '../windows/durations.js';
import { advanceReading } from './reading.js';
import { performRun } from './run.js';
import { UNFINISHED, wakeRun } from './runs.js';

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
  const next = await nextInLine();
  if (next) await wakeRun(context, next.id);
}

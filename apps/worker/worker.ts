import { deliverDue } from '../../lib/notify/outbox.js';
import type { Context } from '../../lib/platform/context.js';
import { THREAD_COUNT } from '../../lib/platform/threads.js';
import { advanceRun } from '../../lib/runs/advance.js';
import { applyRetention } from '../../lib/runs/retention.js';
import { performTask } from '../../lib/runs/tasks.js';
import { tick } from '../../lib/runs/tick.js';
import { rollUp } from '../../lib/ingest/batches/rollups.js';

/** Each check holds a database connection and needs another to read with, out of a pool of 20. */
const MOST_CHECKS = 8;

export async function startWorker(context: Context): Promise<void> {
  const { queue, config } = context;
  queue.work('tick', 1, () => tick(context));
  queue.work('run', Math.min(config.workerConcurrency, MOST_CHECKS), ({ runId }, stopping) =>
    advanceRun(context, runId, stopping),
  );
  queue.work('file', Math.min(config.workerConcurrency, THREAD_COUNT), ({ taskId }, stopping) =>
    performTask(context, taskId, stopping),
  );
  // These mostly wait for others, so many can be under way.
  queue.work('query', 8 * config.workerConcurrency, ({ taskId }, stopping) => performTask(context, taskId, stopping));
  queue.work('delivery', 500, ({ channel }, stopping) => deliverDue(context, channel, stopping));
  queue.work('upkeep', 2, (job, stopping) =>
    job.chore === 'rollup' ? rollUp(context, job.datasetId, job.windowStart) : applyRetention(context, stopping),
  );
  await queue.repeat('tick', 1000, {});
  await queue.repeat('upkeep', 3_600_000, { chore: 'retention' });
}

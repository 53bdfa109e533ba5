import { randomUUID } from 'node:crypto';
import { type Dataset, asDataset, openSource } from '../datasets/dataset.js';
import { withSchemaPolicy } from '../ingest/plan.js';
import type { Context } from '../platform/context.js';
import { asJson, transact } from '../platform/database.js';
import { UserError, messageOf } from '../platform/errors.js';
import type { RunTask } from '../platform/generated/client.js';
import { withoutSecrets } from '../platform/log.js';
import { isDiskFull, isPassing } from '../platform/outage.js';
import { knownOrigins, saveInferredFrom, storeRead } from '../connectors/store-read.js';
import { ConcurrentChangeError } from '../ingest/batches/store.js';
import { type PullContext, type PullSource, pullContext } from '../connectors/pull-source.js';
import { pullSourceFor } from '../connectors/catalog.js';
import { type ReadingPlan, carryOn, planOf } from './reading.js';
import { MOST_ATTEMPTS } from './runs.js';

/** A source's failure, told apart from one of the service's own database, which only delays the task. */
class Unreadable extends Error {}

async function fromSource<T>(
  context: Context,
  dataset: Dataset,
  signal: AbortSignal,
  read: (source: PullSource, pull: PullContext) => Promise<T>,
): Promise<T> {
  try {
    const source = openSource(context, dataset);
    const own = pullContext(context, source, dataset.definition, dataset.learned.remembered, signal);
    const pull = { ...own, plan: withSchemaPolicy(own.plan, dataset) };
    return await read(pullSourceFor(source) as PullSource, pull);
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof UserError)) context.log.error({ err: error, dataset: dataset.name }, 'a source failed');
    throw new Unreadable(messageOf(error));
  }
}

const storable = (text: string): string => withoutSecrets(text).replaceAll('\0', '').slice(0, 2000);

async function survey(
  context: Context,
  task: RunTask,
  dataset: Dataset,
  plan: ReadingPlan,
  signal: AbortSignal,
): Promise<void> {
  const request = {
    known: await knownOrigins(context.db.pool, dataset.id),
    due: plan.due,
    closedUntil: plan.closedUntil,
  };
  const { pieces, gone, warnings } = await fromSource(context, dataset, signal, (source, pull) =>
    source.survey(pull, request),
  );
  const kind = dataset.definition.source.type === 'files' ? 'file' : 'query';
  await context.db.prisma.$transaction(async (tx) => {
    const { count } = await tx.runTask.updateMany({
      where: { id: task.id, status: 'pending' },
      data: { status: 'done', warnings: warnings.map(storable) },
    });
    if (!count) return;
    await tx.run.update({ where: { id: task.runId }, data: { plan: asJson({ ...plan, gone }) } });
    await tx.runTask.createMany({
      data: pieces.map((piece, index) => ({
        id: randomUUID(),
        runId: task.runId,
        kind,
        position: index + 1,
        piece: asJson({ piece }),
        status: 'pending',
        warnings: [],
      })),
    });
  });
}

async function read(context: Context, task: RunTask, dataset: Dataset, signal: AbortSignal): Promise<void> {
  const { piece } = task.piece as { piece: unknown };
  const result = await fromSource(context, dataset, signal, (source, pull) => source.read(pull, piece));
  await saveInferredFrom(context.db.pool, dataset, result);
  const stored = await transact(context.db.pool, async (client) => {
    // Marking the task first makes a second worker that read the same piece wait here, and then store nothing.
    const { rowCount } = await client.query(
      `UPDATE run_tasks SET status = 'done' WHERE id = $1 AND status = 'pending'`,
      [task.id],
    );
    if (!rowCount) return false;
    const warnings = await storeRead(client, dataset, result, context.clock());
    if (warnings.length)
      await client.query('UPDATE run_tasks SET warnings = $2 WHERE id = $1', [
        task.id,
        warnings.slice(0, 20).map(storable),
      ]);
    return true;
  });
  if (stored) context.log.debug({ dataset: dataset.name, runId: task.runId, piece: task.position }, 'piece stored');
}

async function recordFailure({ db }: Context, task: RunTask, error: string): Promise<void> {
  const status = task.failures === 0 ? 'retry' : 'failed';
  await db.prisma.runTask.updateMany({
    where: { id: task.id, status: 'pending' },
    data: { status, error: storable(error), failures: { increment: 1 } },
  });
  if (task.kind !== 'query') return;
  const { runTask } = db.prisma;
  // A query is tried again at once, and its second failure ends the rest: each would only wait out a timeout.
  if (status === 'retry') await runTask.updateMany({ where: { id: task.id, status }, data: { status: 'pending' } });
  else
    await runTask.updateMany({
      where: { runId: task.runId, status: 'pending' },
      data: { status, error: storable(error) },
    });
}

/** Surveys a pull source or reads one piece of it. Safe to call twice. */
export async function performTask(context: Context, taskId: string, signal: AbortSignal): Promise<void> {
  const { prisma } = context.db;
  const task = await prisma.runTask.findFirst({
    where: { id: taskId, status: 'pending' },
    include: { run: { include: { dataset: true } } },
  });
  const plan = task && planOf(task.run);
  if (!task || !plan) return;
  const dataset = asDataset(task.run.dataset);
  await prisma.runTask.updateMany({ where: { id: taskId }, data: { attempts: { increment: 1 } } });
  try {
    if (plan.generation !== dataset.generation) {
      await prisma.runTask.updateMany({ where: { runId: task.runId }, data: { status: 'done' } });
    } else if (task.attempts >= MOST_ATTEMPTS) {
      throw new Unreadable(
        `Reading was cut short ${MOST_ATTEMPTS} times. The worker may be out of memory or disk space.`,
      );
    } else {
      await (task.position === 0 ? survey(context, task, dataset, plan, signal) : read(context, task, dataset, signal));
    }
  } catch (error) {
    // Another piece changed how the dataset is read, so this one is read again in the new way.
    if (error instanceof ConcurrentChangeError) return performTask(context, taskId, signal);
    if (!(error instanceof Unreadable) && (signal.aborted || isPassing(error) || isDiskFull(error))) throw error;
    await recordFailure(context, task, messageOf(error));
  }
  await carryOn(context, task.runId, task.position === 0 ? 'all' : 'next');
}

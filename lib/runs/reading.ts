import { randomUUID } from 'node:crypto';
import { lookback } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import type { Context } from '../platform/context.js';
import { type Transaction, asJson, transact } from '../platform/database.js';
import { type DatasetState, Prisma } from '../platform/generated/client.js';
import { removeOrigins } from '../connectors/store-read.js';
import type { SurveyRequest } from '../connectors/pull-source.js';
import { closedUntil, shiftWindow, windowAt } from '../windows/calendar.js';
import { type RunRow, wakeRun } from './runs.js';

/** What a run reads from a pull source. Fixed when it starts, so that every worker reads the same. */
export interface ReadingPlan {
  generation: number;
  closedUntil: number;
  due: SurveyRequest['due'];
  /** Reading `due` leaves no unread window before its end. */
  gapless: boolean;
  /** Origins that the survey found gone. */
  gone: string[];
}

/** Tasks of one run on the queue at a time. Few queries, so that a source that hangs ties up few workers. */
const AT_ONCE = { file: 128, query: 3 };
type TaskKind = keyof typeof AT_ONCE;

export const planOf = (run: RunRow): ReadingPlan | null => run.plan as ReadingPlan | null;

/** `filledUntil` is the end of the latest window with rows. */
function planReading(
  { definition, generation }: Dataset,
  run: RunRow,
  state: DatasetState & { filledUntil?: Date },
  now: number,
): ReadingPlan {
  const calendar = calendarOf(definition);
  const closed = closedUntil(now, definition.delayMinutes, calendar);
  const end = run.to ? Math.min(closed, windowAt(+run.to - 1, calendar).end) : closed;
  // Windows after the last rows are never taken as read: a feed that stalled may still fill them.
  const pulled = state.pulledUntil && state.filledUntil ? Math.min(+state.pulledUntil, +state.filledUntil) : undefined;
  const late = 'lateWindows' in definition.source ? definition.source.lateWindows : 0;
  let start = pulled === undefined ? undefined : shiftWindow(pulled, -late, calendar).start;
  if (run.from) {
    start = windowAt(+run.from, calendar).start;
    // The windows asked for need their baselines, unless those were read before.
    if (pulled === undefined || pulled < start) start = shiftWindow(start, -lookback(definition), calendar).start;
  }
  if (state.prunedBefore) start = Math.max(start ?? -Infinity, +state.prunedBefore);
  const gapless = (!run.from || (pulled !== undefined && (start ?? pulled) <= pulled)) && end > (pulled ?? -Infinity);
  return {
    generation,
    closedUntil: closed,
    due: { start: start === undefined ? undefined : Math.min(start, end), end },
    gapless,
    gone: [],
  };
}

async function startReading({ db, clock }: Context, run: RunRow, dataset: Dataset): Promise<void> {
  await db.prisma.$transaction(async (tx) => {
    const state = await tx.datasetState.findUniqueOrThrow({ where: { datasetId: dataset.id } });
    const latest = await tx.window.findFirst({
      where: { datasetId: dataset.id, rows: { gt: 0 } },
      orderBy: { start: 'desc' },
    });
    const plan = asJson(planReading(dataset, run, { ...state, filledUntil: latest?.end }, clock()));
    const { count } = await tx.run.updateMany({
      where: { id: run.id, status: 'running', plan: { equals: Prisma.DbNull } },
      data: { plan },
    });
    if (count)
      await tx.runTask.create({
        data: { id: randomUUID(), runId: run.id, kind: 'query', position: 0, status: 'pending', warnings: [] },
      });
  });
}

/**
 * Puts a run's next tasks on the queue, and returns whether any are left. After a task ends, only the one that
 * moves up is added. Early positions go first, so that a small run passes a large one.
 */
export async function releaseTasks({ db, queue }: Context, runId: string, which: 'all' | 'next'): Promise<boolean> {
  const { rows } = await db.pool.query<{ id: string; kind: TaskKind; position: number; failures: number }>(
    `SELECT id, kind, position, failures FROM run_tasks WHERE "runId" = $1 AND status = 'pending' ORDER BY position LIMIT ${AT_ONCE.file}`,
    [runId],
  );
  if (rows.length === 0) return false;
  const room = AT_ONCE[rows[0].kind];
  const tasks = rows.slice(which === 'next' ? room - AT_ONCE.query : 0, room);
  await Promise.all(
    tasks.map(({ id, kind, position, failures }) =>
      queue.add(kind, `${id}-${failures}`, { taskId: id }, Math.min(position + 1, 2 ** 20)),
    ),
  );
  return true;
}

/** Called when a task ends. */
export async function carryOn(context: Context, runId: string, which: 'all' | 'next'): Promise<void> {
  if (await releaseTasks(context, runId, which)) return;
  // Those that failed once are tried again after the others, which may have settled how to read them.
  await context.db.prisma.runTask.updateMany({ where: { runId, status: 'retry' }, data: { status: 'pending' } });
  if (!(await releaseTasks(context, runId, 'all'))) await wakeRun(context, runId, 'check');
}

export async function advanceReading(context: Context, run: RunRow, dataset: Dataset): Promise<'reading' | 'read'> {
  const { prisma, pool } = context.db;
  if (dataset.definition.source.type === 'upload' && !planOf(run)) return 'read';
  if (!planOf(run)) await startReading(context, run, dataset);
  if (await prisma.runTask.count({ where: { runId: run.id, status: { in: ['pending', 'retry'] } } })) {
    await carryOn(context, run.id, 'all');
    return 'reading';
  }
  const plan = planOf(await prisma.run.findUniqueOrThrow({ where: { id: run.id } }));
  // Last, so that a window whose files were rewritten is never seen empty.
  if (plan?.gone.length && plan.generation === dataset.generation) {
    await transact(pool, (client) => removeOrigins(client, dataset.id, plan.gone));
  }
  return 'read';
}

export interface ReadingOutcome {
  /** One broken file leaves the others worth checking; a failed query leaves a gap of unknown size. */
  checkable: boolean;
  closedUntil?: number;
  pulledUntil?: number;
  warnings: string[];
  error?: string;
}

export async function readingOutcome(
  tx: Transaction,
  run: RunRow,
  dataset: Dataset,
): Promise<ReadingOutcome | 'unfinished' | 'outdated'> {
  const plan = planOf(run);
  if (!plan) return dataset.definition.source.type === 'upload' ? { checkable: true, warnings: [] } : 'unfinished';
  if (plan.generation !== dataset.generation) return 'outdated';
  const tasks = await tx.runTask.findMany({
    where: { runId: run.id, OR: [{ status: { not: 'done' } }, { warnings: { isEmpty: false } }] },
    omit: { piece: true },
    orderBy: { position: 'asc' },
  });
  if (tasks.some(({ status }) => status === 'pending' || status === 'retry')) return 'unfinished';
  const failed = tasks.filter(({ status }) => status === 'failed');
  const errors = [...new Set(failed.map(({ error }) => error))];
  return {
    checkable: failed.every(({ kind }) => kind === 'file'),
    closedUntil: plan.closedUntil,
    pulledUntil: plan.gapless ? plan.due.end : undefined,
    warnings: tasks.flatMap(({ warnings }) => warnings),
    error: errors.length
      ? [...errors.slice(0, 3), ...(errors.length > 3 ? [`And ${errors.length - 3} more.`] : [])].join(' ')
      : undefined,
  };
}

/** The dataset changed under the run. The next tick plans its reading anew. */
export async function restartReading(tx: Transaction, runId: string): Promise<void> {
  await tx.runTask.deleteMany({ where: { runId } });
  await tx.run.update({ where: { id: runId }, data: { plan: Prisma.DbNull } });
}

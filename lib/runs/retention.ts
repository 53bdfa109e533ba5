import { FORECAST_MEMORY } from '../detectors/forecast/memory.js';
import { historyLength } from '../detectors/judge.js';
import { loadWindows } from '../checks/store.js';
import { baselineRules, fixedSpan, lookback } from '../datasets/baseline-span.js';
import { type Dataset, asDataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import { expirePredictions } from '../models/expiry.js';
import { compactBatches } from '../ingest/batches/compaction.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import { LOCK_SLICES, tryLockResults } from '../platform/locks.js';
import { shiftWindow, windowAt } from '../windows/calendar.js';
import { DAY_MS } from '../windows/durations.js';

async function pruneLogs({ db, config, clock }: Context): Promise<void> {
  const before = { lt: new Date(clock() - config.retention.logDays * DAY_MS) };
  await db.prisma.run.deleteMany({ where: { finishedAt: before } });
  await db.prisma.delivery.deleteMany({ where: { createdAt: before, status: { not: 'pending' } } });
  await db.prisma.silence.deleteMany({ where: { endsAt: before } });
}

/** Keeps what windows after the cut still need: their baselines, and what thresholds and forecasts learn from. */
async function pruneHistory(
  { db, config, clock }: Context,
  tx: Transaction,
  { id, definition }: Dataset,
): Promise<void> {
  const { profileDays = Infinity, resultDays = Infinity } = config.retention;
  const calendar = calendarOf(definition);
  const cutAt = (days: number): number => windowAt(clock() - days * DAY_MS, calendar).start;
  const windows = (await loadWindows(db, id)).filter(({ rows }) => rows > 0);
  const state = await tx.datasetState.findUniqueOrThrow({ where: { datasetId: id } });
  const pruned = state.prunedBefore ? +state.prunedBefore : -Infinity;
  // Nothing is dropped before it was checked.
  const unchecked = windows.find(({ start, check }) => !check && start >= pruned)?.start ?? Infinity;
  const frozen = Math.max(pruned, Math.min(cutAt(Math.min(profileDays, resultDays)), unchecked));
  const old = windows.filter(({ start }) => start < frozen);
  if (old.length === 0) return;
  await tx.datasetState.update({ where: { datasetId: id }, data: { prunedBefore: new Date(frozen) } });

  // No search goes back past the last old window, so only what its forecasts remember is needed.
  const [forgotten] = await tx.windowSummary.findMany({
    where: { datasetId: id, start: { lte: new Date(old[old.length - 1].start) } },
    orderBy: { start: 'desc' },
    skip: FORECAST_MEMORY[definition.window].total,
    take: 1,
    select: { start: true },
  });
  if (forgotten) await tx.windowSummary.deleteMany({ where: { datasetId: id, start: { lte: forgotten.start } } });

  if (profileDays !== Infinity) {
    const reach = lookback(definition);
    const needed = old.filter(({ rows }) => rows >= definition.minRows).slice(-reach)[0]?.start ?? frozen;
    const cut = Math.max(
      old[0].start,
      Math.min(cutAt(profileDays), needed, shiftWindow(frozen, -reach, calendar).start),
    );
    const fixed = baselineRules(definition).flatMap((rule) => (rule.type === 'fixed' ? fixedSpan(rule, calendar) : []));
    const NOT = fixed.map(({ start, end }) => ({ windowStart: { gte: new Date(start), lt: new Date(end) } }));
    const where = { datasetId: id, windowStart: { lt: new Date(cut) }, NOT };
    await tx.$executeRawUnsafe(LOCK_SLICES, id);
    await tx.rollup.deleteMany({ where });
    await tx.slice.deleteMany({ where: { ...where, rollupId: null } });
  }
  if (resultDays !== Infinity) {
    const cut = new Date(Math.min(cutAt(resultDays), old.slice(-historyLength(definition.window))[0].start));
    await tx.columnResult.deleteMany({ where: { datasetId: id, windowStart: { lt: cut } } });
    await tx.alert.deleteMany({
      where: { datasetId: id, announced: { not: 'firing' }, status: 'resolved', lastWindow: { lt: cut } },
    });
    await tx.incident.deleteMany({
      where: {
        datasetId: id,
        announced: { not: 'firing' },
        status: 'resolved',
        lastWindow: { lt: cut },
        OR: [{ resolvedWindow: null }, { resolvedWindow: { lt: cut } }],
      },
    });
  }
}

export async function applyRetention(context: Context, signal?: AbortSignal): Promise<void> {
  const { prisma } = context.db;
  await pruneLogs(context);
  await expirePredictions(context, signal);
  const { batchDays, profileDays, resultDays } = context.config.retention;
  if (batchDays !== undefined) await compactBatches(context, batchDays, signal);
  if (profileDays === undefined && resultDays === undefined) return;
  for (const { id } of await prisma.dataset.findMany({ select: { id: true } })) {
    signal?.throwIfAborted();
    await prisma.$transaction(
      async (tx) => {
        const row = (await tryLockResults(tx, id)) && (await tx.dataset.findUnique({ where: { id } }));
        if (row) await pruneHistory(context, tx, asDataset(row));
      },
      { timeout: DAY_MS },
    );
  }
}

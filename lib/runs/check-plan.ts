import { type StoredAlert, replayStart } from '../alerts/reconcile.js';
import { loadAlerts } from '../alerts/store.js';
import { type WindowChecker, windowChecker } from '../checks/checker.js';
import { type StoredWindow, checkedWithOther, fingerprinter, isDue, settingsPrint } from '../checks/due.js';
import { type Settled, isEnough, loadUnsettled, settle, windowsSince } from '../checks/settled.js';
import { referencePrint } from '../checks/store.js';
import { storedSlices } from '../checks/stored-slices.js';
import { lookback } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import type { CheckOutline } from '../incidents/search.js';
import { summaryOf } from '../incidents/summaries.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import { type Span, shiftWindow } from '../windows/calendar.js';
import { overlaps } from '../windows/timeline.js';

export interface CheckScope {
  /** Only windows that overlap this are scored. */
  span: Span;
  /** Only those that end by this. */
  closedUntil: number;
  /** Windows before this have lost their profiles to retention. */
  frozenBefore: number;
  /** What the last check left. */
  settled: Settled | null;
}

/** Where thresholds and alerts are worked out again from, and the alerts that bear on that. */
interface Replay {
  start: number;
  alerts: StoredAlert[];
}

export interface CheckPlan {
  outline: CheckOutline;
  /** All that were loaded, in time order. */
  windows: StoredWindow[];
  due: Set<StoredWindow>;
  fingerprint: ReturnType<typeof fingerprinter>;
  checker: WindowChecker;
  /** Absent when no window is due. */
  replay?: Replay;
  /** What the check leaves for the next, given the alerts that it has loaded or made. */
  settle(alerts: StoredAlert[]): Settled | null;
}

/** Finds the windows that are due, and how far back their check has to go. */
export async function planCheck(
  context: Context,
  tx: Transaction,
  dataset: Dataset,
  scope: CheckScope,
): Promise<CheckPlan> {
  const { db, config } = context;
  const { id, definition } = dataset;
  // Versions are read before any profile, so that rows arriving meanwhile leave their window due.
  const settings = settingsPrint(definition, await referencePrint(db, dataset));
  const loaded = await loadUnsettled(db, dataset, settings, scope.settled);
  const { windows } = loaded;
  const fingerprint = fingerprinter(windows, settings);
  const filled = windows.filter(({ rows }) => rows > 0);
  const inScope = (window: StoredWindow): boolean =>
    (window.end <= scope.closedUntil || window.check !== null) && overlaps(window, scope.span);
  const outdated = loaded.unsettled.filter(
    (window) => window.start >= scope.frozenBefore && isDue(window, fingerprint),
  );
  const due = new Set(outdated.filter(inScope));
  const dueFrom = outdated.find((window) => !due.has(window))?.start ?? Infinity;
  const [first] = due;
  const replay = due.size > 0 ? await planReplay(tx, dataset, filled, first.start, scope.frozenBefore) : undefined;
  if (replay && !isEnough(definition, loaded, Math.min(replay.start, firstStart(replay.alerts))))
    return planCheck(context, tx, dataset, { ...scope, settled: null });

  const checker = windowChecker(definition, filled, storedSlices(db, dataset, [...due]), config.limits, [...due]);
  const outline: CheckOutline = {
    filledSince: async (instant) =>
      (await windowsSince(db, id, loaded, instant))
        .filter(({ rows }) => rows > 0)
        .map((window) => {
          // Spelled out, since a spread that adds a field is ten times slower, and two years have 17,520 hours.
          const { start, end, rows, check } = window;
          return { start, end, rows, checked: check !== null || due.has(window) };
        }),
    firstChange: due.size > 0 ? first.start : Infinity,
    checkedUntil: windows.findLast(({ check }) => check)?.end ?? -Infinity,
    settingsChanged: [...due].some((window) => checkedWithOther(window, settings)),
    summarise: (window) => summaryOf(checker, window),
  };
  return {
    outline,
    windows,
    due,
    fingerprint,
    checker,
    replay,
    settle: (alerts) => settle(dataset, settings, loaded, { dueFrom, alertsFrom: firstStart(alerts) }),
  };
}

const firstStart = (alerts: StoredAlert[]): number =>
  alerts.reduce((first, { window }) => Math.min(first, window.start), Infinity);

/** Going back to one alert's start can land amid another. */
async function planReplay(
  tx: Transaction,
  dataset: Dataset,
  filled: StoredWindow[],
  from: number,
  frozenBefore: number,
): Promise<Replay> {
  const alerts = await loadAlerts(tx, dataset.id, echoHorizon(dataset, filled, from));
  const start = Math.max(frozenBefore, replayStart(from, alerts));
  return start === from ? { start, alerts } : planReplay(tx, dataset, filled, start, frozenBefore);
}

/** How far back an alert's windows can still be part of a baseline from `start` on. */
function echoHorizon({ definition }: Dataset, filled: StoredWindow[], start: number): number {
  const reach = lookback(definition);
  const usable = filled.filter((window) => window.start < start && window.rows >= definition.minRows).slice(-reach);
  const byCalendar = shiftWindow(start, -reach, calendarOf(definition)).start;
  return usable.length > 0 ? Math.max(filled[0].start, Math.min(usable[0].start, byCalendar)) : start;
}

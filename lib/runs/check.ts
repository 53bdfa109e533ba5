import { randomUUID } from 'node:crypto';
import { tracker } from '../alerts/episodes.js';
import {
  type Revision,
  type StoredAlert,
  episodesBefore,
  isReplayed,
  replayStart,
  reviseAlerts,
} from '../alerts/reconcile.js';
import { loadAlerts } from '../alerts/store.js';
import { type StoredWindow, checkedWithOther, fingerprinter, isDue, newsSince, settingsPrint } from '../checks/due.js';
import { historyLength } from '../detectors/judge.js';
import { resultWriter, windowStatus } from '../checks/result-writer.js';
import { type SeriesVerdicts, seriesKey } from '../checks/series.js';
import { type Settled, isEnough, loadUnsettled, settle, windowsSince } from '../checks/settled.js';
import { loadVerdicts, referencePrint } from '../checks/store.js';
import { storedSlices } from '../checks/stored-slices.js';
import { hull, overlaps } from '../windows/timeline.js';
import { type JudgedWindow, windowChecker } from '../checks/checker.js';
import { lookback } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import type { ScoredWindows } from '../incidents/search.js';
import { summaryOf } from '../incidents/summaries.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import { klWarnings } from '../ingest/plan.js';
import { type Span, shiftWindow } from '../windows/calendar.js';

export interface CheckScope {
  /** Only windows that overlap this are scored. */
  span: Span;
  /** Only those that end by this. */
  closedUntil: number;
  /** Windows before this have lost their profiles to retention. */
  frozenBefore: number;
  /** What the last check left. */
  settled: Settled | null;
  now: number;
  signal: AbortSignal;
  onProgress(checked: number, due: number): void;
}

export interface Checked extends ScoredWindows {
  scored: number;
  settled: Settled | null;
  warnings: string[];
}

/** The series whose thresholds or statuses differ from the stored ones. */
function restated({ series }: JudgedWindow, stored: SeriesVerdicts[]): SeriesVerdicts[] {
  const before = new Map(stored.map((one) => [seriesKey(one), one.verdicts]));
  return series.filter((one) => {
    const old = before.get(seriesKey(one)) ?? [];
    return one.verdicts.some(
      ({ status, threshold }, index) => status !== old[index]?.status || threshold !== old[index]?.threshold,
    );
  });
}

function summarisedColumns({ series }: JudgedWindow): string[] {
  return series.flatMap(({ column, verdicts }) =>
    column !== null && verdicts.some(({ reason }) => reason === 'too_many_values') ? column : [],
  );
}

/**
 * Scores the due windows and replays thresholds and alerts from the first of them on. The outcome is what a first
 * run over the same data would give, whatever the order in which the data came.
 */
export async function checkDataset(
  context: Context,
  tx: Transaction,
  dataset: Dataset,
  scope: CheckScope,
): Promise<Checked> {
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
  const ending = (revisions: Revision[]) => {
    const alertsFrom = firstStart(revisions.map(({ alert }) => alert));
    return { revisions, settled: settle(dataset, settings, loaded, { dueFrom, alertsFrom }) };
  };
  const [first] = due;
  const unchanged = (alert: Revision['alert']): Revision => ({ alert, before: alert, news: false });
  const walk = windowChecker(definition, filled, storedSlices(db, dataset, [...due]), config.limits, [...due]);
  const outline = {
    filledSince: async (instant: number) =>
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
    summaries: new Map<number, Uint8Array>(),
    summarise: (window: Span) => summaryOf(walk, window),
  };
  if (due.size === 0)
    return { ...outline, scored: 0, ...ending((await loadAlerts(tx, id)).map(unchanged)), warnings: [] };

  const { start, alerts } = await planReplay(tx, dataset, filled, first.start, scope.frozenBefore);
  if (!isEnough(definition, loaded, Math.min(start, firstStart(alerts))))
    return checkDataset(context, tx, dataset, { ...scope, settled: null });
  const earlier = filled
    .filter((window) => window.check && window.start < start)
    .slice(-historyLength(definition.window));
  if (earlier.length > 0)
    for (const [time, series] of await loadVerdicts(db, dataset, hull(earlier))) walk.recall(series, time);
  const track = tracker(walk, definition.minRows, episodesBefore(start, alerts));

  const writer = resultWriter(tx, id, scope.now);
  const [warnings, summarised] = [new Set<string>(), new Set<string>()];
  let scored = 0;
  for (const window of windows.filter((candidate) => candidate.start >= start)) {
    scope.signal.throwIfAborted();
    if (due.has(window)) {
      scope.onProgress(scored++, due.size);
      if (window.check) writer.clear(window);
      if (window.rows === 0) continue;
      const judged = await walk.score(window);
      const { series, reads } = judged;
      const summary = await outline.summarise(window);
      if (summary) outline.summaries.set(window.start, summary);
      await track.observe(judged);
      await writer.write(window, series);
      writer.record({ window, status: windowStatus(series), reads, fingerprint: fingerprint(window, reads) });
      judged.warnings.forEach((warning) => warnings.add(warning));
      summarisedColumns(judged).forEach((name) => summarised.add(name));
    } else if (window.check) {
      const stored = (await loadVerdicts(db, dataset, window)).get(window.start) ?? [];
      const judged = walk.rejudge(window, stored);
      await track.observe(judged);
      const changed = restated(judged, stored);
      await writer.write(window, changed);
      if (changed.length > 0) await writer.restate(window, windowStatus(judged.series));
    }
  }
  await writer.flush();

  const stored = alerts.filter((alert) => isReplayed(start, alert));
  const revised = reviseAlerts({
    episodes: track.episodes,
    stored,
    settingsChanged: outline.settingsChanged,
    newsSince: newsSince([...due], fingerprint),
    now: scope.now,
    newId: randomUUID,
  });
  const revisions = [...alerts.filter((alert) => !isReplayed(start, alert)).map(unchanged), ...revised];
  return {
    ...outline,
    scored,
    ...ending(revisions),
    warnings: [...klWarnings(definition, [...summarised]), ...warnings],
  };
}

const firstStart = (alerts: StoredAlert[]): number =>
  alerts.reduce((first, { window }) => Math.min(first, window.start), Infinity);

/** Where the replay starts, and the alerts that bear on it. Going back to one alert's start can land amid another. */
async function planReplay(
  tx: Transaction,
  dataset: Dataset,
  filled: StoredWindow[],
  from: number,
  frozenBefore: number,
): Promise<{ start: number; alerts: StoredAlert[] }> {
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

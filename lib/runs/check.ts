import { randomUUID } from 'node:crypto';
import { tracker } from '../alerts/episodes.js';
import { type Revision, episodesBefore, isReplayed, replayStart, reviseAlerts } from '../alerts/reconcile.js';
import { loadAlerts } from '../alerts/store.js';
import { type StoredWindow, checkedWithOther, fingerprinter, isDue, newsSince, settingsPrint } from '../checks/due.js';
import { historyLength } from '../detectors/judge.js';
import { resultWriter, windowStatus } from '../checks/result-writer.js';
import { type SeriesVerdicts, seriesKey } from '../checks/series.js';
import { loadVerdicts, loadWindows, referencePrint } from '../checks/store.js';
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
  now: number;
  signal: AbortSignal;
  onProgress(checked: number, due: number): void;
}

export interface Checked extends ScoredWindows {
  scored: number;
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
  const windows = await loadWindows(db, id);
  const settings = settingsPrint(definition, await referencePrint(db, dataset));
  const fingerprint = fingerprinter(windows, settings);
  const filled = windows.filter(({ rows }) => rows > 0);
  const inScope = (window: StoredWindow): boolean =>
    (window.end <= scope.closedUntil || window.check !== null) &&
    window.start >= scope.frozenBefore &&
    overlaps(window, scope.span);
  const due = new Set(windows.filter((window) => inScope(window) && isDue(window, fingerprint)));
  const [first] = due;
  const unchanged = (alert: Revision['alert']): Revision => ({ alert, before: alert, news: false });
  const walk = windowChecker(definition, filled, storedSlices(db, dataset, [...due]), config.limits, [...due]);
  const outline = {
    filled: filled.map((window) => {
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
    return { ...outline, scored: 0, revisions: (await loadAlerts(tx, id)).map(unchanged), warnings: [] };

  const start = Math.max(scope.frozenBefore, await earliestReplay(tx, id, first.start));
  const alerts = await loadAlerts(tx, id, echoHorizon(dataset, filled, start));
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
  return { ...outline, scored, revisions, warnings: [...klWarnings(definition, [...summarised]), ...warnings] };
}

/** Going back to the start of one alert can land in the middle of another. */
async function earliestReplay(tx: Transaction, datasetId: string, firstChange: number): Promise<number> {
  const start = replayStart(firstChange, await loadAlerts(tx, datasetId, firstChange));
  return start === firstChange ? start : earliestReplay(tx, datasetId, start);
}

/** How far back an alert's windows can still be part of a baseline from `start` on. */
function echoHorizon({ definition }: Dataset, filled: StoredWindow[], start: number): number {
  const reach = lookback(definition);
  const usable = filled.filter((window) => window.start < start && window.rows >= definition.minRows).slice(-reach);
  const byCalendar = shiftWindow(start, -reach, calendarOf(definition)).start;
  return usable.length > 0 ? Math.max(filled[0].start, Math.min(usable[0].start, byCalendar)) : start;
}

import { randomUUID } from 'node:crypto';
import { tracker } from '../alerts/episodes.js';
import { type Revision, episodesBefore, isReplayed, reviseAlerts } from '../alerts/reconcile.js';
import { loadAlerts } from '../alerts/store.js';
import type { JudgedWindow } from '../checks/checker.js';
import { newsSince } from '../checks/due.js';
import { ResultWriter, windowStatus } from '../checks/result-writer.js';
import { type SeriesVerdicts, seriesKey } from '../checks/series.js';
import type { Settled } from '../checks/settled.js';
import { loadVerdicts } from '../checks/store.js';
import type { Dataset } from '../datasets/dataset.js';
import { historyLength } from '../detectors/judge.js';
import type { CheckOutline } from '../incidents/search.js';
import { klWarnings } from '../ingest/plan.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import type { Span } from '../windows/calendar.js';
import { hull } from '../windows/timeline.js';
import type { CheckPlan } from './check-plan.js';

export interface ScoringScope {
  now: number;
  signal: AbortSignal;
  onProgress(checked: number, due: number): void;
  /** Called while the window's profiles are at hand. */
  onScored(window: Span): Promise<void>;
}

export interface Checked extends Pick<CheckOutline, 'filledSince'> {
  scored: number;
  /** Every alert that the run changed or that may owe a message. Not saved yet. */
  revisions: Revision[];
  settled: Settled | null;
  warnings: string[];
}

const unchanged = (alert: Revision['alert']): Revision => ({ alert, before: alert, news: false });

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
  { db }: Pick<Context, 'db'>,
  tx: Transaction,
  dataset: Dataset,
  plan: CheckPlan,
  scope: ScoringScope,
): Promise<Checked> {
  const { id, definition } = dataset;
  const { windows, due, fingerprint, checker, replay } = plan;
  const ending = (revisions: Revision[], warnings: string[]): Checked => ({
    filledSince: plan.outline.filledSince,
    scored: due.size,
    revisions,
    settled: plan.settle(revisions.map(({ alert }) => alert)),
    warnings,
  });
  if (!replay) return ending((await loadAlerts(tx, id)).map(unchanged), []);

  const { start, alerts } = replay;
  const earlier = windows
    .filter((window) => window.rows > 0 && window.check && window.start < start)
    .slice(-historyLength(definition.window));
  if (earlier.length > 0)
    for (const [time, series] of await loadVerdicts(db, dataset, hull(earlier))) checker.recall(series, time);
  const track = tracker(checker, definition.minRows, episodesBefore(start, alerts));

  const writer = new ResultWriter(tx, id, scope.now);
  const [warnings, summarised] = [new Set<string>(), new Set<string>()];
  let scored = 0;
  for (const window of windows.filter((candidate) => candidate.start >= start)) {
    scope.signal.throwIfAborted();
    if (due.has(window)) {
      scope.onProgress(scored++, due.size);
      if (window.check) writer.clear(window);
      if (window.rows === 0) continue;
      const judged = await checker.score(window);
      const { series, reads } = judged;
      await scope.onScored(window);
      await track.observe(judged);
      await writer.write(window, series);
      writer.record({ window, status: windowStatus(series), reads, fingerprint: fingerprint(window, reads) });
      judged.warnings.forEach((warning) => warnings.add(warning));
      summarisedColumns(judged).forEach((name) => summarised.add(name));
    } else if (window.check) {
      const stored = (await loadVerdicts(db, dataset, window)).get(window.start) ?? [];
      const judged = checker.rejudge(window, stored);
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
    settingsChanged: plan.outline.settingsChanged,
    newsSince: newsSince([...due], fingerprint),
    now: scope.now,
    newId: randomUUID,
  });
  const revisions = [...alerts.filter((alert) => !isReplayed(start, alert)).map(unchanged), ...revised];
  return ending(revisions, [...klWarnings(definition, [...summarised]), ...warnings]);
}

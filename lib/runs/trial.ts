import { type Episode, tracker } from '../alerts/episodes.js';
import { type JudgedWindow, windowChecker } from '../checks/checker.js';
import type { SliceReader } from '../checks/profile-store.js';
import { type Definition, calendarOf } from '../datasets/definition.js';
import { IncidentFinder } from '../incidents/finder.js';
import type { FoundIncident } from '../incidents/incident.js';
import { presentFound } from '../incidents/present.js';
import { summaryOf } from '../incidents/summaries.js';
import { EMPTY_SUMMARY, decodeSummary } from '../incidents/summary-bytes.js';
import { type Coverage, timeline } from '../incidents/timeline.js';
import { userAlertsOf } from '../incidents/trackers/user-alerts.js';
import type { WindowPerformance } from '../models/series.js';
import { giveWay } from '../platform/deadline.js';
import type { Limits } from '../platform/limits.js';
import type { FilledWindow } from '../windows/timeline.js';

export interface Trial {
  definition: Definition;
  /** All windows with rows, in time order. Only the `checked` ones are scored. */
  filled: (FilledWindow & { checked: boolean })[];
  read: SliceReader;
  coverage: Coverage;
  limits: Limits;
  /** By the window's start. */
  performance: Map<number, WindowPerformance>;
  onWindow(window: JudgedWindow): void;
}

/** What a first run over these windows would find. Nothing is stored, and nobody is told. */
export async function runTrial(trial: Trial): Promise<{ alerts: Episode[]; incidents: FoundIncident[] }> {
  const { definition, filled, coverage } = trial;
  const upcoming = filled.filter(({ checked }) => checked);
  const checker = windowChecker(definition, filled, trial.read, trial.limits, upcoming);
  const alerts = tracker(checker, definition.minRows, []);
  const summaries = new Map<number, Uint8Array | undefined>();
  for (const window of upcoming) {
    const judged = await checker.score(window);
    summaries.set(window.start, await summaryOf(checker, window));
    await alerts.observe(judged);
    trial.onWindow(judged);
  }

  const model = definition.model && { definition, performance: trial.performance, alerts: alerts.episodes };
  const finder = new IncidentFinder(definition, userAlertsOf(alerts.episodes, definition), [], model);
  for (const window of timeline(filled, undefined, coverage, calendarOf(definition))) {
    await giveWay();
    const summary = window.rows === 0 ? EMPTY_SUMMARY : summaries.get(window.start);
    if (summary) finder.judge(window, decodeSummary(summary));
  }
  const incidents = finder.finish().map((episode) => presentFound(episode, definition.name));
  return { alerts: alerts.episodes, incidents };
}

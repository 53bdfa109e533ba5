import type { Span } from '../../windows/calendar.js';
import type { IncidentEpisode, IncidentReport } from '../episode.js';
import { CHART_WINDOWS } from '../evidence.js';
import type { ChartPoint, IncidentKind, IncidentResolution } from '../incident.js';
import type { WindowAssessment } from '../signals/findings.js';
import type { ModelEvidence } from './performance.js';
import type { UserAlert } from './user-alerts.js';

/** An incident that has not ended, with what its tracker needs to follow it. Plain JSON. */
export interface OpenIncident<State = unknown> {
  tracker: string;
  episode: IncidentEpisode;
  state: State;
}

export interface TrackedWindow {
  assessment: WindowAssessment;
  /** Those of every tracker, including the ones that opened in this window. */
  open: OpenIncident[];
  userAlerts: UserAlert[];
  /** Absent where the dataset has no model. */
  model?: ModelEvidence;
}

export interface Opening<State> {
  kind: IncidentKind;
  topic: string;
  report: IncidentReport;
  related?: (string | null)[];
  state: State;
}

/** `seen` and `unknown` both keep an incident open. `unknown` is a window that shows nothing either way. */
export type Standing = 'seen' | 'unknown' | IncidentResolution;

/** One way in which incidents open and end. */
export interface Tracker<State> {
  /** Called for each of its open incidents, before any opens in that window. */
  follow(incident: OpenIncident<State>, window: TrackedWindow): Standing;
  open(window: TrackedWindow): Opening<State>[];
  /** Makes what the incident found the expected thing from now on. `upTo` is the position of its last window. */
  adopt?(incident: OpenIncident<State>, window: TrackedWindow, upTo: number): void;
}

export function newEpisode(
  { kind, topic, report, related = [] }: Opening<unknown>,
  { start, end }: Span,
): IncidentEpisode {
  return {
    kind,
    topic,
    ...report,
    related,
    window: { start, end },
    lastWindow: start,
    resolvedWindow: null,
    resolution: null,
  };
}

export function extendChart({ chart, window }: IncidentEpisode, point: ChartPoint): void {
  const shown = chart.filter(({ windowStart }) => Date.parse(windowStart) >= window.start).length;
  if (shown < CHART_WINDOWS.from) chart.push(point);
}

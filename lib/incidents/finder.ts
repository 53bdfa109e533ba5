import { type Definition, calendarOf } from '../datasets/definition.js';
import type { Span } from '../windows/calendar.js';
import { type IncidentEpisode, isSameSubject } from './episode.js';
import type { IncidentResolution } from './incident.js';
import { STRICTNESS } from './signals/deviation.js';
import { WindowAssessment } from './signals/findings.js';
import { SignalHistory, type WindowNotes } from './signals/history.js';
import type { WindowSummary } from './signals/summary.js';
import { breaks } from './trackers/breaks.js';
import { noRows } from './trackers/no-rows.js';
import { ramps } from './trackers/ramps.js';
import { type OpenIncident, type TrackedWindow, type Tracker, newEpisode } from './trackers/tracker.js';
import { type UserAlert, userAlerts } from './trackers/user-alerts.js';

/** Each opens an incident only for what those before it have not told. The names are stored. */
const TRACKERS: Record<string, Tracker<unknown>> = { noRows, breaks, ramps, userAlerts };

/** All that a later run needs of a judged window, beside its summary. Plain JSON. */
export interface Checkpoint extends WindowNotes {
  open: OpenIncident[];
}

/** A person's word that an incident is the new normal, given when the window `after` was the latest judged. */
export interface Acceptance {
  episode: IncidentEpisode;
  after: number;
}

/** Goes through a dataset's windows in time order, the empty ones too. It uses only the past. */
export class IncidentFinder {
  /** Those that were open at the last window recalled, and those found since. */
  episodes: IncidentEpisode[] = [];
  readonly history: SignalHistory;
  private open: OpenIncident[] = [];

  constructor(
    private readonly definition: Definition,
    private readonly alerts: UserAlert[] = [],
    private readonly acceptances: Acceptance[] = [],
  ) {
    this.history = new SignalHistory(calendarOf(definition), definition.quietDays ?? []);
  }

  /** Takes a window that was judged before. */
  recall(span: Span, summary: WindowSummary, checkpoint: Checkpoint): void {
    this.history.add(span, summary, checkpoint);
    this.open = checkpoint.open;
    this.episodes = this.open.map(({ episode }) => episode);
  }

  /** The checkpoint holds until the next window is judged. */
  judge(span: Span, summary: WindowSummary): Checkpoint {
    const { history, definition } = this;
    history.add(span, summary);
    const assessment = new WindowAssessment(history, STRICTNESS[definition.sensitivity], definition.minRows);
    const window: TrackedWindow = { assessment, open: this.open, userAlerts: this.alerts };
    for (const incident of this.takeAccepted(span.start))
      TRACKERS[incident.tracker].adopt?.(incident, window, history.now - 1);
    if (history.current.shifts.length > 0)
      for (const name of history.current.view.columns.keys()) history.countUnseen(name);

    for (const incident of [...this.open]) {
      const tracker = TRACKERS[incident.tracker];
      const standing = tracker.follow(incident, window);
      if (standing === 'seen') incident.episode.lastWindow = span.start;
      else if (standing !== 'unknown') this.close(incident, standing, span.start);
      if (standing === 'new_normal') tracker.adopt?.(incident, window, history.now);
    }
    for (const [name, tracker] of Object.entries(TRACKERS)) {
      for (const opening of tracker.open(window)) {
        const episode = newEpisode(opening, span);
        this.episodes.push(episode);
        this.open.push({ tracker: name, episode, state: opening.state });
      }
    }
    return { ...history.notes(), open: this.open };
  }

  /** Ends the incidents that were accepted after the last window. Call it once no more windows come. */
  finish(): IncidentEpisode[] {
    this.takeAccepted(Infinity);
    return this.episodes;
  }

  private takeAccepted(before: number): OpenIncident[] {
    return [...this.open].filter((incident) => {
      const { episode } = incident;
      const accepted = this.acceptances.find(
        (one) =>
          one.after < before &&
          episode.window.start <= one.after &&
          episode.lastWindow >= one.episode.window.start &&
          isSameSubject(one.episode, episode),
      );
      if (accepted) this.close(incident, 'accepted', accepted.after);
      return accepted;
    });
  }

  private close(incident: OpenIncident, resolution: IncidentResolution, window: number): void {
    Object.assign(incident.episode, { resolution, resolvedWindow: window });
    this.open.splice(this.open.indexOf(incident), 1);
  }
}

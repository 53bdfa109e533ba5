import { type Definition, calendarOf } from '../datasets/definition.js';
import type { Span } from '../windows/calendar.js';
import { type IncidentEpisode, isFurtherChange, isSameSubject } from './episode.js';
import type { IncidentResolution } from './incident.js';
import { type LaidOutSummary, withoutColumns } from './schema/layout.js';
import { SchemaWatch } from './schema/watch.js';
import { STRICTNESS } from './signals/deviation.js';
import { WindowAssessment } from './signals/findings.js';
import { SignalHistory, type WindowNotes } from './signals/history.js';
import { breaks } from './trackers/breaks.js';
import { contents } from './trackers/contents.js';
import { noRows } from './trackers/no-rows.js';
import { type ModelEvidence, performance } from './trackers/performance.js';
import { ramps } from './trackers/ramps.js';
import { type OpenIncident, type Standing, type TrackedWindow, type Tracker, newEpisode } from './trackers/tracker.js';
import { type UserAlert, userAlerts } from './trackers/user-alerts.js';

/** Each opens an incident only for what those before it have not told. The names are stored. */
const TRACKERS: Record<string, Tracker<unknown>> = { noRows, breaks, contents, ramps, userAlerts, performance };

/** Stands in `OpenIncident.tracker` for the incidents of `SchemaWatch`. */
const SCHEMA = 'schema';
const isSchema = ({ tracker }: OpenIncident): boolean => tracker === SCHEMA;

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
  private readonly schema: SchemaWatch;
  private open: OpenIncident[] = [];

  constructor(
    private readonly definition: Definition,
    private readonly alerts: UserAlert[] = [],
    private readonly acceptances: Acceptance[] = [],
    private readonly model?: ModelEvidence,
  ) {
    this.history = new SignalHistory(calendarOf(definition), definition.quietDays ?? []);
    this.schema = new SchemaWatch(definition);
  }

  /** Takes a window that was judged before. */
  recall(span: Span, summary: LaidOutSummary, checkpoint: Checkpoint): void {
    this.open = checkpoint.open;
    this.history.add(span, this.forSignals(summary), checkpoint);
    this.episodes = this.open.map(({ episode }) => episode);
  }

  /** The checkpoint holds until the next window is judged. */
  judge(span: Span, summary: LaidOutSummary): Checkpoint {
    const { history, definition } = this;
    const accepted = this.takeAccepted(span.start);
    this.judgeSchema(span, summary);
    history.add(span, this.forSignals(summary));
    const assessment = new WindowAssessment(history, STRICTNESS[definition.sensitivity], definition.minRows);
    const window: TrackedWindow = { assessment, open: this.open, userAlerts: this.alerts, model: this.model };
    for (const incident of accepted.filter((one) => !isSchema(one)))
      TRACKERS[incident.tracker].adopt?.(incident, window, history.now - 1);
    if (history.current.shifts.length > 0)
      for (const { name } of history.current.view.columns) history.countUnseen(name);

    for (const incident of this.open.filter((one) => !isSchema(one))) {
      const tracker = TRACKERS[incident.tracker];
      const standing = tracker.follow(incident, window);
      this.follow(incident, standing, span);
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

  private get schemaEpisodes(): IncidentEpisode[] {
    return this.open.filter(isSchema).map(({ episode }) => episode);
  }

  private judgeSchema(span: Span, summary: LaidOutSummary): void {
    const episode = this.schema.find(span, summary, this.schemaEpisodes);
    for (const incident of this.open.filter(isSchema))
      this.follow(incident, this.schema.standing(incident.episode, summary), span);
    if (!episode) return;
    this.episodes.push(episode);
    this.open.push({ tracker: SCHEMA, episode, state: null });
  }

  /** A changed column would look like a fault in its values too. */
  private forSignals(summary: LaidOutSummary): LaidOutSummary {
    return withoutColumns(summary, this.schema.remember(summary, this.schemaEpisodes));
  }

  private follow(incident: OpenIncident, standing: Standing, { start }: Span): void {
    if (standing === 'seen') incident.episode.lastWindow = start;
    else if (standing !== 'unknown') this.close(incident, standing, start);
  }

  private takeAccepted(before: number): OpenIncident[] {
    return [...this.open].filter((incident) => {
      const { episode } = incident;
      const accepted = this.acceptances.find(
        (one) =>
          one.after < before &&
          episode.window.start <= one.after &&
          episode.lastWindow >= one.episode.window.start &&
          isSameSubject(one.episode, episode) &&
          !isFurtherChange(episode, one.episode),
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

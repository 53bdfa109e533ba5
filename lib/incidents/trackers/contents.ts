import { STRONG } from '../causes/cause.js';
import { type ColumnDepartures, type Departure, contentKey, departuresOf } from '../contents/departures.js';
import { changeText, evidenceIn, mostTellingFirst, pointOf, reportOn } from '../contents/report.js';
import { type IncidentEpisode, covers } from '../episode.js';
import type { SignalHistory } from '../signals/history.js';
import { plainText } from '../titles.js';
import { NEW_NORMAL_WINDOWS } from './breaks.js';
import { type Opening, type Tracker, extendChart } from './tracker.js';

interface ContentState {
  /** For each column, its strongest metric when it joined. */
  leads: (Departure & { column: string })[];
  /** The windows in which it was seen, and those since it opened. */
  seen: number;
  age: number;
}

const TOPIC = 'content';
/** An incident goes on while this much of its threshold is left, so that a change near it does not come and go. */
const STILL_SEEN = 0.75;
/** A window whose threshold is this many times that at the opening is too small to show a recovery. */
const TOO_NOISY = 1.5;

const leadOf = ({ column, departures: [lead] }: ColumnDepartures) => ({ ...lead, column });

function standingOf(lead: Departure, now: Departure | undefined): 'seen' | 'unknown' | 'recovered' {
  if (!now) return 'unknown';
  if (now.observed > STILL_SEEN * Math.max(lead.threshold, now.threshold)) return 'seen';
  return now.threshold > Math.max(TOO_NOISY * lead.threshold, lead.observed) ? 'unknown' : 'recovered';
}

/** Rows that came, went or changed their kind bring their texts and vectors with them. */
const movesRows = ({ kind, topic, evidence }: IncidentEpisode): boolean =>
  kind === 'volume' || topic === 'mix' || evidence[0]?.signal === 'new_share';

/** Whether a change in a column is part of what an open incident tells. A strong one that comes later is not. */
function accountsFor(episode: IncidentEpisode, change: ColumnDepartures, start: number): boolean {
  if (covers(episode, change.column)) return true;
  const isTimely = episode.window.start === start || change.departures[0].strength < STRONG;
  return isTimely && episode.lastWindow === start && (episode.topic === TOPIC || movesRows(episode));
}

/** The start of the unbroken stretch of flagged windows before the current one, if there is one. */
function flaggedSince({ windows, now }: SignalHistory, key: string): number | undefined {
  let at = now;
  while (at > 0 && windows[at - 1].flagged.has(key)) at--;
  return at < now ? windows[at].start : undefined;
}

/** A change in what a column of texts or vectors holds. Its empty cells are judged as those of any column. */
export const contents: Tracker<ContentState> = {
  follow({ episode, state }, { assessment: { history, strictness } }) {
    const found = state.leads.map(({ column, metric }) =>
      departuresOf(history, column, strictness)?.departures.find((one) => one.metric === metric),
    );
    const standings = state.leads.map((lead, at) => standingOf(lead, found[at]));
    const standing = (['seen', 'recovered'] as const).find((one) => standings.includes(one)) ?? 'unknown';
    if (history.current.view.rows === 0) return standing;
    extendChart(episode, pointOf(history.current.start, found[0]?.observed ?? null, state.leads[0]));
    if (standing === 'recovered') return standing;
    for (const { column } of state.leads) history.flag(contentKey(column));
    state.seen += Number(standing === 'seen');
    const enough = NEW_NORMAL_WINDOWS[history.calendar.unit];
    return ++state.age > 2 * enough || state.seen > enough ? 'new_normal' : standing;
  },

  open({ assessment: { history, strictness }, open }): Opening<ContentState>[] {
    const { view, flagged, start, shifts } = history.current;
    const changes = view.columns
      .filter(({ name, digest }) => digest && !flagged.has(contentKey(name)))
      .flatMap(({ name }) => departuresOf(history, name, strictness) ?? [])
      .filter(({ departures }) => departures[0].strength > 1);
    const [hasAdopted, fresh, told] = [shifts.length > 0, [] as ColumnDepartures[], new Set<IncidentEpisode>()];
    for (const change of mostTellingFirst(changes)) {
      const { column } = change;
      const key = contentKey(column);
      const host = open.find(({ episode }) => accountsFor(episode, change, start));
      const since = flaggedSince(history, key);
      history.flag(key);
      if (host?.episode.topic === TOPIC) {
        host.episode.columns.push(column);
        (host.state as ContentState).leads.push(leadOf(change));
      } else if (host) {
        const { episode } = host;
        episode.related = [...new Set([...episode.related, column])];
        if (episode.window.start !== start) continue;
        if (!told.has(episode)) episode.title += `; in ${plainText(column)}, ${changeText(change)}`;
        told.add(episode);
        episode.evidence.push(...evidenceIn(change));
      } else if (hasAdopted && since !== undefined) {
        // The incident that accounted for it has just become the new normal.
        history.shift({ key, since, step: 0 });
      } else fresh.push(change);
    }
    if (fresh.length === 0) return [];
    const state = { leads: fresh.map(leadOf), seen: 1, age: 1 };
    return [{ kind: 'values', topic: TOPIC, report: reportOn(history, fresh), state }];
  },

  adopt({ episode, state }, { assessment: { history } }) {
    for (const { column } of state.leads)
      history.shift({ key: contentKey(column), since: episode.window.start, step: 0 });
  },
};

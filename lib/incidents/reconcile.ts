import type { Announced } from '../alerts/lifecycle.js';
import { type IncidentEpisode, isFurtherChange, isSameSubject, renamed } from './episode.js';

export interface StoredIncident {
  id: string;
  episode: IncidentEpisode;
  /** The latest window that had been searched when a person accepted it. */
  acceptedAfter: number | null;
  announced: Announced;
  /** The channels that were told it opened. */
  told: string[];
  openedAt: number;
  resolvedAt: number | null;
  acknowledgedAt: number | null;
  note: string | null;
}

export interface IncidentRevision {
  incident: StoredIncident;
  /** Absent for a new incident. */
  before?: StoredIncident;
  /** It opened, or was seen in a further window. */
  news: boolean;
}

export const isOpen = ({ resolution }: IncidentEpisode): boolean => resolution === null;

export const unchanged = (incident: StoredIncident): IncidentRevision => ({ incident, before: incident, news: false });

/** Accepting a change of schema edits the dataset, after which the windows may no longer show the change. */
const isAdopted = ({ episode }: StoredIncident): boolean =>
  episode.kind === 'schema' && episode.resolution === 'accepted';

const startsWith = (a: IncidentEpisode, b: IncidentEpisode): boolean => a.window.start === b.window.start;
/** It lasts until it is resolved, which after a long gap is well past the last window that was searched. */
const reaches = ({ lastWindow, resolvedWindow }: IncidentEpisode, { window }: IncidentEpisode): boolean =>
  window.start <= lastWindow || window.start < (resolvedWindow ?? -Infinity);
const overlap = (a: IncidentEpisode, b: IncidentEpisode): boolean => reaches(a, b) && reaches(b, a);
const isAlike = (a: IncidentEpisode, b: IncidentEpisode): boolean =>
  isSameSubject({ ...a, topic: '', where: [] }, { ...b, topic: '', where: [] });

/** From the surest sign that two are the same incident to the weakest. Late rows can change which rows it names. */
const MATCH_RULES: ((found: IncidentEpisode, stored: IncidentEpisode) => boolean)[] = [
  (found, stored) => startsWith(found, stored) && isSameSubject(found, stored),
  (found, stored) => overlap(found, stored) && isSameSubject(found, stored),
  (found, stored) => startsWith(found, stored) && isAlike(found, stored),
];

function match({ episodes, stored, renames }: Search): Map<IncidentEpisode, StoredIncident> {
  const isWithdrawn = ({ episode }: StoredIncident): number => Number(episode.resolution === 'withdrawn');
  const free = new Set(stored.toSorted((a, b) => isWithdrawn(a) - isWithdrawn(b)));
  const matches = new Map<IncidentEpisode, StoredIncident>();
  for (const same of MATCH_RULES) {
    for (const episode of episodes.filter((candidate) => !matches.has(candidate))) {
      const incident = [...free].find(
        (candidate) =>
          same(episode, renamed(candidate.episode, renames)) &&
          !(isAdopted(candidate) && isFurtherChange(episode, candidate.episode)),
      );
      if (!incident) continue;
      matches.set(episode, incident);
      free.delete(incident);
    }
  }
  return matches;
}

export interface Search {
  /** What the search found from `from` on, with the incidents that were open just before. */
  episodes: IncidentEpisode[];
  from: number;
  stored: StoredIncident[];
  /** Each column's name, by its former ones. */
  renames: Map<string, string>;
  /** An incident that first shows in an earlier window was found by new rules, and is never announced. */
  knownUntil: number;
  /** An incident that is over, and was last seen in an earlier window, is no news. */
  newsSince: number;
  now: number;
  newId: () => string;
}

/** Pairs what a search found with the stored incidents, so that they keep their ids and none is announced twice. */
export function reviseIncidents(search: Search): IncidentRevision[] {
  const { episodes, from, stored, knownUntil, newsSince, now, newId } = search;
  const matches = match(search);
  const found = episodes.map((episode): IncidentRevision => {
    const before = matches.get(episode);
    const resolvedAt = isOpen(episode) ? null : (before?.resolvedAt ?? now);
    if (before && isAdopted(before)) return unchanged(before);
    if (before) {
      const further = !isOpen(before.episode) || episode.lastWindow > before.episode.lastWindow;
      return { incident: { ...before, episode, resolvedAt }, before, news: isOpen(episode) && further };
    }
    const isKnown = episode.window.start < knownUntil;
    const incident: StoredIncident = {
      id: newId(),
      episode,
      acceptedAfter: null,
      announced: isKnown && isOpen(episode) ? 'firing' : 'nothing',
      told: [],
      openedAt: now,
      resolvedAt,
      acknowledgedAt: null,
      note: null,
    };
    return { incident, news: !isKnown && (isOpen(episode) || episode.lastWindow >= newsSince) };
  });

  const matched = new Set(matches.values());
  const others = stored
    .filter((incident) => !matched.has(incident))
    .map((before): IncidentRevision => {
      const { episode } = before;
      if (isAdopted(before)) return unchanged(before);
      if (!isOpen(episode) && (episode.resolvedWindow ?? -Infinity) < from) return unchanged(before);
      return { incident: withdrawn(before, now), before, news: false };
    });
  return [...found, ...others];
}

/** The windows no longer hold it: their rows were mended or taken back, or a setting changed. */
function withdrawn(incident: StoredIncident, now: number): StoredIncident {
  const episode = { ...incident.episode, resolution: 'withdrawn' as const, resolvedWindow: null };
  return { ...incident, episode, resolvedAt: incident.resolvedAt ?? now };
}

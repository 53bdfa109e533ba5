import { seriesKey } from '../checks/series.js';
import type { Episode } from './episodes.js';
import type { Announced } from './lifecycle.js';

export interface StoredAlert extends Episode {
  id: string;
  announced: Announced;
  /** The channels that were told it fired. */
  told: string[];
  firedAt: number;
  resolvedAt: number | null;
  acknowledgedAt: number | null;
  note: string | null;
}

export const isFiring = ({ resolution }: Episode): boolean => resolution === null;

/** Where to start replaying so that no stored alert is cut in the middle of its drift. */
export function replayStart(firstChange: number, alerts: Episode[]): number {
  const latestFirst = alerts
    .filter(({ resolution, resolvedWindow }) => resolution === null || resolvedWindow !== null)
    .sort((a, b) => b.lastWindow - a.lastWindow);
  return latestFirst.reduce(
    (start, { window, lastWindow }) => (lastWindow >= start ? Math.min(start, window.start) : start),
    firstChange,
  );
}

/** The episodes as they stood just before `start`: those open then, and those that had recovered. */
export function episodesBefore(start: number, alerts: Episode[]): Episode[] {
  return alerts
    .filter(({ window }) => window.start < start)
    .flatMap(({ column, segment, window, lastWindow, evidence, resolvedWindow, resolution }): Episode[] => {
      const episode = { column, segment, window, lastWindow, evidence };
      if (resolution === null || (resolvedWindow ?? -Infinity) >= start)
        return [{ ...episode, resolvedWindow: null, resolution: null }];
      return resolution === 'recovered' && resolvedWindow !== null ? [{ ...episode, resolvedWindow, resolution }] : [];
    });
}

/** Whether a replay from `start` decides this alert anew. */
export function isReplayed(start: number, alert: Episode): boolean {
  return isFiring(alert) || (alert.resolvedWindow ?? alert.window.start) >= start;
}

const lastOf = (episode: Episode): number => (isFiring(episode) ? Infinity : episode.lastWindow);
const touch = (a: Episode, b: Episode): boolean => a.window.start <= lastOf(b) && b.window.start <= lastOf(a);

/** From the surest sign that two are the same alert to the weakest. */
const MATCH_RULES: ((episode: Episode, alert: Episode) => boolean)[] = [
  (episode, alert) => isFiring(episode) && isFiring(alert) && episode.window.start <= alert.lastWindow,
  (episode, alert) => episode.window.start === alert.window.start,
  (episode, alert) => touch(episode, alert) && episode.window.start <= alert.lastWindow,
];

/** Pairs replayed episodes with stored alerts, so that a recheck keeps their ids and sends nothing twice. */
export function matchAlerts(
  episodes: Episode[],
  stored: StoredAlert[],
): { matches: Map<Episode, StoredAlert>; orphans: StoredAlert[] } {
  const free = new Map<string, Set<StoredAlert>>();
  for (const alert of stored)
    free.set(seriesKey(alert), (free.get(seriesKey(alert)) ?? new Set<StoredAlert>()).add(alert));
  const matches = new Map<Episode, StoredAlert>();
  for (const same of MATCH_RULES) {
    for (const episode of episodes.filter((candidate) => !matches.has(candidate))) {
      const candidates = free.get(seriesKey(episode)) ?? new Set();
      const alert = [...candidates].find((candidate) => same(episode, candidate));
      if (!alert) continue;
      matches.set(episode, alert);
      candidates.delete(alert);
    }
  }
  return { matches, orphans: [...free.values()].flatMap((alerts) => [...alerts]) };
}

export interface Revision {
  alert: StoredAlert;
  /** Absent for a new alert. */
  before?: StoredAlert;
  /** It opened, or drifted in a further window. */
  news: boolean;
}

export interface Replay {
  episodes: Episode[];
  stored: StoredAlert[];
  settingsChanged: boolean;
  /** Drift that ends before this window start is recorded, but is no news. */
  newsSince: number;
  now: number;
  newId: () => string;
}

export function reviseAlerts({ episodes, stored, settingsChanged, newsSince, now, newId }: Replay): Revision[] {
  const { matches, orphans } = matchAlerts(episodes, stored);
  const revised = episodes.map((episode): Revision => {
    const before = matches.get(episode);
    const fresh = (): Omit<StoredAlert, keyof Episode> => ({
      id: newId(),
      announced: 'nothing',
      told: [],
      firedAt: now,
      resolvedAt: null,
      acknowledgedAt: null,
      note: null,
    });
    const alert = {
      ...(before ?? fresh()),
      ...episode,
      resolvedAt: isFiring(episode) ? null : (before?.resolvedAt ?? now),
    };
    const changed = !before || (isFiring(episode) && (!isFiring(before) || episode.lastWindow > before.lastWindow));
    return { alert, before, news: changed && episode.lastWindow >= newsSince };
  });
  // The results no longer hold these. Mended data is a recovery; a changed setting only withdraws the alert.
  const ended = orphans.map((before): Revision => {
    if (!isFiring(before) && before.resolvedWindow === null) return { alert: before, before, news: false };
    const resolution = isFiring(before) && !settingsChanged ? 'recovered' : 'withdrawn';
    return {
      alert: { ...before, resolution, resolvedWindow: null, resolvedAt: before.resolvedAt ?? now },
      before,
      news: false,
    };
  });
  return [...revised, ...ended];
}

import type { Reading, Status, Verdict } from '../result.js';
import { type Rule, samplingVariance, thresholdsOf } from '../thresholds.js';

/**
 * What learning needs of an earlier verdict. Each is read in dozens of later windows, so it is worked out once, and in
 * one shape: the metrics' bases differ, and reading them in one loop is ten times slower.
 */
export interface Precedent {
  /** Counts the windows that have rows. */
  turn: number;
  value: number;
  status: Status;
  threshold: number | null;
  /** Whether `volume` read fewer rows than its baseline has. */
  fell: boolean;
  reach: number;
  spread: number;
  before: number;
  visitor: number | undefined;
  visit: number;
}

/** By metric with a learned threshold, a series' scored verdicts in the latest windows, oldest first. */
export type Past = ReadonlyMap<string, Precedent[]>;

export const NO_PAST: Past = new Map();

export const isFallInRows = ({ metric, rows, baselineRows }: Reading): boolean =>
  metric === 'volume' && rows < baselineRows!;

/** How far a metric moves by its sides' size and spread alone. */
export function reachOf(reading: Reading): number {
  return (reading.basis?.spread ?? 1) * Math.sqrt(samplingVariance(reading));
}

function precedentOf(verdict: Verdict, value: number, turn: number): Precedent {
  const { spread = 0, before = 0, visitor, visit = 0 } = verdict.basis ?? {};
  const { status, threshold } = verdict;
  const [fell, reach] = [isFallInRows(verdict), reachOf(verdict)];
  return { turn, value, status, threshold, fell, reach, spread, before, visitor, visit };
}

/** The pasts of all series, as a walk through the windows finds them. */
export interface Recollection {
  /** What it gives stays as it is when more windows are added. */
  of(seriesKey: string): Past;
  /** Takes the series of the next window that has rows. */
  add(series: { key: string; verdicts: Verdict[]; rule: Rule }[]): void;
}

type Tracks = Map<string, Precedent[]>;

/** A copy without the window of this turn, which is the oldest that it can hold. */
function without(past: Past, turn: number): Tracks {
  const kept: Tracks = new Map();
  past.forEach((track, metric) => {
    const rest = track.slice(track[0].turn === turn ? 1 : 0);
    if (rest.length > 0) kept.set(metric, rest);
  });
  return kept;
}

function extend(tracks: Tracks, verdicts: Verdict[], rule: Rule, turn: number): Tracks {
  const thresholds = thresholdsOf(rule);
  for (const verdict of verdicts) {
    const { metric, value } = verdict;
    if (value === null || thresholds[metric] !== 'auto') continue;
    if (!tracks.has(metric)) tracks.set(metric, []);
    tracks.get(metric)?.push(precedentOf(verdict, value, turn));
  }
  return tracks;
}

/** It holds this many of the latest windows, whether or not a series was in them. */
export function recollection(windows: number): Recollection {
  const pasts = new Map<string, Tracks>();
  let turn = 0;
  return {
    of: (key) => pasts.get(key) ?? NO_PAST,
    add(series) {
      turn++;
      pasts.forEach((past, key) => (past.size > 0 ? pasts.set(key, without(past, turn - windows)) : pasts.delete(key)));
      for (const { key, verdicts, rule } of series)
        pasts.set(key, extend(pasts.get(key) ?? new Map<string, Precedent[]>(), verdicts, rule, turn));
    },
  };
}

import type { Measurement } from '../metrics/measurement.js';
import type { Status, Verdict } from './verdict.js';
import { type ThresholdPolicy, samplingVariance, thresholdsOf } from './policy.js';

/**
 * What learning needs of an earlier verdict. Each is read in dozens of later windows, so it is worked out once, and in
 * one shape: the metrics' bases differ, and measurement them in one loop is ten times slower.
 */
export interface HistoryPoint {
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
export type SeriesHistory = ReadonlyMap<string, HistoryPoint[]>;

export const NO_HISTORY: SeriesHistory = new Map();

export const isFallInRows = ({ metric, rows, baselineRows }: Measurement): boolean =>
  metric === 'volume' && rows < baselineRows!;

/** How far a metric moves by its sides' size and spread alone. */
export function noiseScaleOf(measurement: Measurement): number {
  return (measurement.basis?.spread ?? 1) * Math.sqrt(samplingVariance(measurement));
}

function pointOf(verdict: Verdict, value: number, turn: number): HistoryPoint {
  const { spread = 0, before = 0, visitor, visit = 0 } = verdict.basis ?? {};
  const { status, threshold } = verdict;
  const [fell, reach] = [isFallInRows(verdict), noiseScaleOf(verdict)];
  return { turn, value, status, threshold, fell, reach, spread, before, visitor, visit };
}

/** The pasts of all series, as a walk through the windows finds them. */
export interface HistoryBuffer {
  /** What it gives stays as it is when more windows are added. */
  of(seriesKey: string): SeriesHistory;
  /** Takes the series of the next window that has rows. */
  add(series: { key: string; verdicts: Verdict[]; policy: ThresholdPolicy }[]): void;
}

type Tracks = Map<string, HistoryPoint[]>;

/** A copy without the window of this turn, which is the oldest that it can hold. */
function without(past: SeriesHistory, turn: number): Tracks {
  const kept: Tracks = new Map();
  past.forEach((track, metric) => {
    const rest = track.slice(track[0].turn === turn ? 1 : 0);
    if (rest.length > 0) kept.set(metric, rest);
  });
  return kept;
}

function extend(tracks: Tracks, verdicts: Verdict[], policy: ThresholdPolicy, turn: number): Tracks {
  const thresholds = thresholdsOf(policy);
  for (const verdict of verdicts) {
    const { metric, value } = verdict;
    if (value === null || thresholds[metric] !== 'auto') continue;
    if (!tracks.has(metric)) tracks.set(metric, []);
    tracks.get(metric)?.push(pointOf(verdict, value, turn));
  }
  return tracks;
}

/** It holds this many of the latest windows, whether or not a series was in them. */
export function historyBuffer(windows: number): HistoryBuffer {
  const pasts = new Map<string, Tracks>();
  let turn = 0;
  return {
    of: (key) => pasts.get(key) ?? NO_HISTORY,
    add(series) {
      turn++;
      pasts.forEach((past, key) => (past.size > 0 ? pasts.set(key, without(past, turn - windows)) : pasts.delete(key)));
      for (const { key, verdicts, policy } of series)
        pasts.set(key, extend(pasts.get(key) ?? new Map<string, HistoryPoint[]>(), verdicts, policy, turn));
    },
  };
}

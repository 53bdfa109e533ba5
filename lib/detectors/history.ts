import type { Measurement } from '../metrics/measurement.js';
import { samplingVariance } from '../metrics/noise.js';
import type { TimedPoint } from './detector.js';
import { type ThresholdPolicy, thresholdsOf } from './policy.js';
import type { Status, Verdict } from './verdict.js';

/**
 * What detectors need of an earlier verdict. Each is read in dozens of later windows, so it is worked out once, and in
 * one shape: the metrics' bases differ, and reading them in one loop is ten times slower.
 */
export interface HistoryPoint extends TimedPoint {
  /** Its window's place among those that have rows. */
  position: number;
  status: Status;
  threshold: number | null;
  /** Whether `volume` read fewer rows than its baseline has. */
  fell: boolean;
  noiseScale: number;
  /** This and the rest are from the verdict's `Basis`. */
  spread: number;
  before: number;
  category: number | undefined;
  categoryShare: number;
}

/** One metric's scored verdicts in the latest windows, oldest first. */
export type MetricHistory = readonly HistoryPoint[];

/** By metric with an "auto" threshold. */
export type SeriesHistory = ReadonlyMap<string, MetricHistory>;

export const NO_HISTORY: SeriesHistory = new Map();

export const isFallInRows = ({ metric, rows, baselineRows }: Measurement): boolean =>
  metric === 'volume' && rows < baselineRows!;

/** What a metric's sampling noise is proportional to: it grows with the baseline's width, and as the sides shrink. */
export function noiseScaleOf(measurement: Measurement): number {
  return (measurement.basis?.spread ?? 1) * Math.sqrt(samplingVariance(measurement));
}

function pointOf(verdict: Verdict, value: number, time: number, position: number): HistoryPoint {
  const { spread = 0, before = 0, visitor: category, visit: categoryShare = 0 } = verdict.basis ?? {};
  const { status, threshold } = verdict;
  const fell = isFallInRows(verdict);
  const noiseScale = noiseScaleOf(verdict);
  return { time, value, position, status, threshold, fell, noiseScale, spread, before, category, categoryShare };
}

/** The histories of all series of a dataset, built up window by window. */
export interface HistoryBuffer {
  /** What it gives stays as it is when more windows are added. */
  of(seriesKey: string): SeriesHistory;
  /** Takes the series of the next window that has rows, which starts at `time`. */
  add(series: { key: string; verdicts: Verdict[]; policy: ThresholdPolicy }[], time: number): void;
}

type GrowingHistory = Map<string, HistoryPoint[]>;

/** A copy without the window at this position, which is the oldest that it can hold. */
function without(history: SeriesHistory, position: number): GrowingHistory {
  const kept: GrowingHistory = new Map();
  history.forEach((points, metric) => {
    const rest = points.slice(points[0].position === position ? 1 : 0);
    if (rest.length > 0) kept.set(metric, rest);
  });
  return kept;
}

/** It holds this many of the latest windows, whether or not a series was in them. */
export function historyBuffer(windows: number): HistoryBuffer {
  const histories = new Map<string, GrowingHistory>();
  let position = 0;
  return {
    of: (key) => histories.get(key) ?? NO_HISTORY,
    add(series, time) {
      position++;
      histories.forEach((history, key) =>
        history.size > 0 ? histories.set(key, without(history, position - windows)) : histories.delete(key),
      );
      for (const { key, verdicts, policy } of series) {
        const history = histories.get(key) ?? new Map<string, HistoryPoint[]>();
        histories.set(key, history);
        const thresholds = thresholdsOf(policy);
        for (const verdict of verdicts) {
          const { metric, value } = verdict;
          if (value === null || thresholds[metric] !== 'auto') continue;
          if (!history.has(metric)) history.set(metric, []);
          history.get(metric)?.push(pointOf(verdict, value, time, position));
        }
      }
    },
  };
}

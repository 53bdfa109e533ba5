import { medianOf, spreadOf } from '../../detectors/forecast/order-statistics.js';
import { type Measured, type PerformanceMetric, isError } from '../../models/metrics/metric.js';
import type { WindowPerformance } from '../../models/series.js';
import type { WindowUnit } from '../../windows/calendar.js';
import type { SignalHistory } from './history.js';

/** Under this key the history notes the windows of a drop, and a new normal. */
export const PERFORMANCE_KEY = 'performance';

/** The least drop that matters: in points for a classifier, and in logarithms, about 10%, for an error. */
const FLOORS = { roc_auc: 0.02, accuracy: 0.02, f1: 0.03, mae: 0.1, rmse: 0.1 };
export type JudgedMetric = keyof typeof FLOORS;
/** Precision and recall trade against each other, and F1 falls when either does. */
const JUDGED = Object.keys(FLOORS) as JudgedMetric[];

/** Normal noise falls this far once in 30,000 windows. */
const DROP_SCALES = 4;
/** The scale of a short history is itself unsure, so it is widened by this over the number of windows. */
const SHORT_HISTORY = 3;
/** A whole cycle of hours or of weekdays, so that an ordinary low is not taken for a drop. */
const LEAST_WINDOWS: Record<WindowUnit, number> = { hour: 24, day: 7, week: 4, month: 3 };
/** A week of hours. Each window before a run's first has to be estimated again. */
const MOST_WINDOWS = 168;
/** The first labels to arrive are seldom typical, so a window waits for this part of the usual labelled share. */
const LEAST_LABELLED = 0.5;

export const performanceLookback = ({ total }: SignalHistory['memory']): number => Math.min(total, MOST_WINDOWS);

export type Basis = 'realized' | 'estimated';

/** A metric in one window against its usual value. The range is in the metric's own units. */
export interface PerformanceDeviation {
  metric: JudgedMetric;
  basis: Basis;
  observed: number;
  expected: number;
  low: number;
  high: number;
  /** How far it is on the bad side, as a share of the way to the range's end. Past 1 is a drop. */
  drop: number;
}

/** A scale on which higher is better and noise is even. */
function scaled(metric: PerformanceMetric, { value, noise }: Measured): Pick<Measured, 'value' | 'noise'> {
  return isError(metric)
    ? { value: -Math.log(value + Number.MIN_VALUE), noise: value && noise / value }
    : { value, noise };
}

export function realizedIn(
  window: WindowPerformance,
  metric: PerformanceMetric,
  minRows: number,
): Measured | undefined {
  const realized = window.realized[metric];
  return realized && realized.value !== null && realized.rows >= minRows ? realized : undefined;
}

function deviationOf(metric: JudgedMetric, basis: Basis, now: Measured, past: Measured[], strictness: number) {
  const [current, earlier] = [scaled(metric, now), past.map((one) => scaled(metric, one))];
  const usual = medianOf(earlier.map(({ value }) => value));
  const spread =
    spreadOf(earlier.map(({ value }) => Math.abs(value - usual))).scale * (1 + SHORT_HISTORY / past.length);
  const noiseAtThisSize = medianOf(earlier.map(({ noise }, at) => noise * Math.sqrt(past[at].rows / now.rows)));
  const noiseOfUsual = medianOf(earlier.map(({ noise }) => noise)) / Math.sqrt(past.length);
  const noise = Math.hypot(Math.max(current.noise, noiseAtThisSize), noiseOfUsual);
  const margin = strictness * Math.max(FLOORS[metric], DROP_SCALES * Math.max(spread, noise));
  const [expected, ...ends] = [usual, usual - margin, usual + margin].map((value) =>
    isError(metric) ? Math.min(Number.MAX_VALUE, Math.exp(-value)) : Math.max(0, Math.min(1, value)),
  );
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  return { metric, basis, observed: now.value, expected, low, high, drop: (usual - current.value) / margin };
}

/** The earlier windows since the last new normal that were part of no drop, oldest first. */
function ordinaryPast(history: SignalHistory, performance: Map<number, WindowPerformance>): WindowPerformance[] {
  const windows = history.windows.slice(-performanceLookback(history.memory));
  const shifts = windows.flatMap((window) => window.shifts.filter(({ key }) => key === PERFORMANCE_KEY));
  const since = shifts.at(-1)?.since ?? -Infinity;
  const adoptedAt = windows.findLast((window) => window.shifts.includes(shifts.at(-1)!))?.start ?? -Infinity;
  return windows
    .slice(0, -1)
    .filter(({ start, flagged }) => start >= since && (start <= adoptedAt || !flagged.has(PERFORMANCE_KEY)))
    .flatMap(({ start }) => performance.get(start) ?? []);
}

/** The current window's metrics that can be judged: by their labels where these have come, else by their estimates. */
export function performanceDeviations(
  history: SignalHistory,
  performance: Map<number, WindowPerformance>,
  { minRows, strictness }: { minRows: number; strictness: number },
): PerformanceDeviation[] {
  const current = performance.get(history.current.start);
  if (!current) return [];
  const past = ordinaryPast(history, performance);
  return JUDGED.flatMap((metric) => {
    const realized = (window: WindowPerformance) => realizedIn(window, metric, minRows);
    const shares = past.flatMap((window) => (realized(window) ? realized(window)!.rows / window.rows : []));
    const leastShare = LEAST_LABELLED * medianOf(shares);
    const trusted = (window: WindowPerformance): Measured | undefined =>
      (realized(window)?.rows ?? 0) >= leastShare * window.rows ? realized(window) : undefined;
    const readings: [Basis, (window: WindowPerformance) => Measured | undefined][] = [
      ['realized', trusted],
      ['estimated', (window) => window.estimated[metric] ?? (window === current ? undefined : trusted(window))],
    ];
    for (const [basis, read] of readings) {
      const [now, earlier] = [
        read(current),
        past.flatMap((window) => read(window) ?? []).slice(-history.memory.errors),
      ];
      if (now && earlier.length >= LEAST_WINDOWS[history.calendar.unit])
        return deviationOf(metric, basis, now, earlier, strictness);
    }
    return [];
  });
}

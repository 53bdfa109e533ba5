import type { ColumnType } from '../aggregates/profiles/profile.js';
import type { WindowUnit } from '../windows/calendar.js';
import type { Measurement } from '../metrics/measurement.js';

export const SENSITIVITIES = ['low', 'normal', 'high'] as const;
export type Sensitivity = (typeof SENSITIVITIES)[number];

/** By metric: a number, or "auto" for a learned threshold. */
export type Thresholds = Partial<Record<string, number | 'auto'>>;

/** The settings that decide one column's thresholds. */
export interface ThresholdPolicy {
  type: ColumnType | 'volume';
  thresholds: Thresholds | undefined;
  sensitivity: Sensitivity;
  unit: WindowUnit;
  baseline: { type: 'previous' | 'rolling' | 'seasonal' | 'fixed' | 'reference' | 'distribution' };
}

/** Whether every window is compared with the same data or distribution. */
export function hasStaticBaseline({ baseline }: ThresholdPolicy): boolean {
  return baseline.type === 'fixed' || baseline.type === 'reference' || baseline.type === 'distribution';
}

const learned = (...metrics: string[]): Thresholds => Object.fromEntries(metrics.map((metric) => [metric, 'auto']));

const DEFAULT_SETS = {
  numeric: learned('ks', 'wasserstein', 'shift', 'spike', 'top_share', 'null_rate'),
  categorical: learned('tv', 'new_values', 'lost_values', 'null_rate'),
  distribution: learned('ks', 'null_rate'),
  volume: learned('volume'),
};

/** The metrics that have a limit. */
export function thresholdsOf(policy: Pick<ThresholdPolicy, 'type' | 'thresholds' | 'baseline'>): Thresholds {
  const againstDistribution = policy.type === 'numeric' && policy.baseline.type === 'distribution';
  return policy.thresholds ?? DEFAULT_SETS[againstDistribution ? 'distribution' : policy.type];
}

/** What is known of a metric's threshold before any history, in the metric's own unit. */
export interface Bounds {
  /** Sampling alone seldom passes this at these sizes. */
  noise: number;
  /** The smallest change worth an alert. */
  floor: number;
  /** A break so large that it needs no history. */
  gross: number;
  /** The most that the metric can read. */
  ceiling: number;
}

/** The variance of a difference between the two sides, for a cell of variance 1. A known distribution adds none. */
export function samplingVariance({ rows, baselineRows }: Measurement): number {
  return 1 / Math.max(rows, 1) + (baselineRows ? 1 / baselineRows : 0);
}

type Basis = Partial<Record<string, number>>;
type Track = { before: number }[];
type BoundsOf = (basis: Basis, variance: number, measurement: Measurement, track: Track) => Bounds;

/** χ² passes this less than once in 500 times (Laurent and Massart's bound, with x = 5). */
const chiSquare = ({ bins = 10 }: Basis): number => bins + 2 * Math.sqrt(5 * bins) + 10;

const shareNoise = (share: number, variance: number): number => 3 * Math.sqrt(share * (1 - share) * variance);

/** Chance brings unseen values as often as the other side has values seen once (Good and Turing). */
const unseenNoise = ({ singles = 0 }: Basis, variance: number): number =>
  singles + 3 * Math.sqrt(2 * singles * variance) + 4 * variance;

const share = (noise: number, floor: number, gross: number): Bounds => ({ noise, floor, gross, ceiling: 1 });
const open = (noise: number, floor: number, gross: number): Bounds => ({ noise, floor, gross, ceiling: Infinity });

const unseen: BoundsOf = (basis, variance) => share(unseenNoise(basis, variance), 0.02, 0.05);

const area: BoundsOf = ({ wander = 0, deviation = 0, narrower = 0 }, variance) =>
  open(
    2.6 * wander * Math.sqrt(variance),
    0.1 * deviation,
    narrower > 0 ? Math.max(6 * narrower, 0.1 * deviation) : deviation,
  );

/** Whether one value held about this share in two earlier windows. Once may have been an incident. */
function hasBeenAt(topShare: number, track: Track): boolean {
  let times = 0;
  for (const { before } of track) if (before >= topShare - 0.01) times++;
  return times >= 2;
}

/** The facts in `basis` are described where they are gathered, in limits/basis.ts. */
const BOUNDS: Partial<Record<string, BoundsOf>> = {
  // Weather moves a whole distribution aside in a week, but does not stretch it sixfold.
  ks: ({ stretch = 1 }, variance, { baselineRows }) =>
    share(1.95 * Math.sqrt(variance), 0.1, stretch >= 6 || !baselineRows ? 0.25 : 0.9),
  wasserstein: area,
  wasserstein_norm: area,
  shift: ({ spread = 0 }, variance) => open(1.5 * spread * Math.sqrt(variance), 0.2 * spread, 3 * spread),
  // Values that pile up within the usual range are often real: a cap, or a calm spell.
  spike: ({ outside = 0 }, variance, { value }) =>
    outside >= 0.99 * value! ? share(5 * variance, 0.15, 0.15) : share(5 * variance, 0.25, 0.6),
  top_share: ({ before = 0, after = 0 }, variance, _, track) => {
    // A column that is nine tenths zeros can rise by only a tenth when it sticks. But a dry week is no stuck rain gauge.
    const ceiling = after > before && !hasBeenAt(after, track) ? 1 - before : 1;
    const gross = Math.min(0.5, Math.max(0.02, 0.9 * ceiling));
    return { noise: shareNoise((before + after) / 2, variance), floor: 0.15, gross, ceiling };
  },
  // Fewer missing cells seldom do harm, so a fall has to be larger than a rise.
  null_rate: ({ before = 0, after = 0 }, variance) =>
    share(shareNoise((before + after) / 2, variance), after > before ? 0.05 : 0.2, 0.2),
  new_values: unseen,
  lost_values: unseen,
  tv: ({ wander = 1 }, variance) => share((0.4 * wander + 1.3) * Math.sqrt(variance), 0.1, 0.5),
  linf: (_, variance) => share(1.75 * Math.sqrt(variance), 0.1, 0.5),
  cramers_v: (basis, _, { rows, baselineRows }) =>
    share(Math.sqrt(chiSquare(basis) / (rows + (baselineRows ?? 0))), 0.1, 0.55),
  // Unsmoothed distances run above χ² where bins are nearly empty, hence 6 and 4 in place of 8 and 8·ln 2.
  hellinger: (basis, variance) => share(Math.sqrt((chiSquare(basis) * variance) / 6), 0.1, 0.6),
  js: (basis, variance) => share(Math.sqrt((chiSquare(basis) * variance) / 4), 0.1, 0.65),
  psi: (basis, variance) => open(chiSquare(basis) * variance, 0.1, 2),
  kl_binned: (basis, variance) => open((chiSquare(basis) * variance) / 2, 0.05, 1),
  // Each baseline value that the window lacks weighs about ln(10,000), a little more if it repeats.
  kl: (basis, variance) => open((chiSquare(basis) * variance) / 2 + 10 * unseenNoise(basis, variance), 0.05, 3),
  // The first and last windows are often partial, and holidays are quiet, so only a fall of nine tenths is gross.
  volume: (_, __, { rows, baselineRows }) => {
    const expected = Math.max(baselineRows ?? 0, 1);
    const bounds = rows < expected ? share : open;
    return bounds(3.5 * Math.sqrt(2 / expected), 0.3, rows < expected ? 0.899 : Infinity);
  },
};

/** `track` holds the metric's earlier measurements. */
export function boundsOf(measurement: Measurement, track: Track): Bounds {
  const bounds = BOUNDS[measurement.metric]?.(
    measurement.basis ?? {},
    samplingVariance(measurement),
    measurement,
    track,
  );
  // A metric with no line above is learned from its history alone.
  return bounds ?? open(0, 0, Infinity);
}

// How far sampling alone moves a metric. `variance` is `samplingVariance` throughout.
import { DEFAULT_BINS } from './bins.js';
import type { Measurement } from './measurement.js';

/** A normal variable lies this many deviations from its mean less than once in 350 times. */
const DEVIATIONS = 3;
/** The x of Laurent and Massart's bound, which χ² passes with a chance below e⁻ˣ: once in 150 times at most. */
const CHI_SQUARE_TAIL = 5;
/** Rows with unseen values that are put down to chance even when the other side has no value only once. */
const STRAY_ROWS = 4;

/** The variance of a difference between the two sides, for a cell of variance 1. A known distribution adds none. */
export function samplingVariance({ rows, baselineRows }: Measurement): number {
  return 1 / Math.max(rows, 1) + (baselineRows ? 1 / baselineRows : 0);
}

/** A value that χ² seldom passes. */
export function chiSquareBound(bins = DEFAULT_BINS): number {
  return bins + 2 * Math.sqrt(CHI_SQUARE_TAIL * bins) + 2 * CHI_SQUARE_TAIL;
}

/** For the change in a share that is about this large. */
export function shareNoise(share: number, variance: number): number {
  return DEVIATIONS * Math.sqrt(share * (1 - share) * variance);
}

/** Chance brings unseen values as often as the other side has values seen once (Good and Turing). */
export function unseenNoise(singles: number, variance: number): number {
  return singles + DEVIATIONS * Math.sqrt(2 * singles * variance) + STRAY_ROWS * variance;
}

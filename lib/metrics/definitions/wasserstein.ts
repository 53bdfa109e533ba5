import { saturate } from '../../aggregates/profiles/moments.js';
import { type Metric, type NumericComparison, type Score, scoreOf } from '../comparison.js';
import { deviation } from '../summary.js';

/** Keeps a constant baseline from dividing by zero. */
const LEAST_DEVIATION = 0.001;

/** Area between the two CDFs, in the column's unit. */
export const wasserstein: Metric = { numeric: (comparison) => areaIn(1, comparison) };

/** The same area, in standard deviations of the baseline. */
export const normalisedWasserstein: Metric = {
  numeric: (comparison) => areaIn(Math.max(deviation(comparison.baseline), LEAST_DEVIATION), comparison),
};

function areaIn(unit: number, comparison: NumericComparison): Score {
  const moved = (comparison.baseline.summary?.moved ?? 0) + (comparison.current.summary?.moved ?? 0);
  return scoreOf(comparison, saturate(2 * (comparison.gaps.halfArea / unit)), { errorBound: saturate(moved / unit) });
}

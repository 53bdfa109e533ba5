import { saturate } from '../../profiles/moments.js';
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
  const { values, baseline, current } = comparison.aligned;
  const [n, m] = [comparison.baseline.count, comparison.current.count];
  const step = 1 / (n * m);
  // Halves keep the distance from -1e308 to 1e308 finite.
  let halfArea = 0;
  for (let i = 1, before = 0, now = 0; i < values.length; i++) {
    before += baseline[i - 1];
    now += current[i - 1];
    halfArea += Math.abs(before * m - now * n) * step * (values[i] * 0.5 - values[i - 1] * 0.5);
  }
  const moved = (comparison.baseline.summary?.moved ?? 0) + (comparison.current.summary?.moved ?? 0);
  return scoreOf(comparison, saturate(2 * (halfArea / unit)), { errorBound: saturate(moved / unit) });
}

import { scoreOf } from '../comparison.js';
import type { Metric } from '../metric.js';
import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { type Basis, rounded } from '../basis.js';
import { extremes, shapeOf } from '../summary.js';

/** How many times rarer a value must have been, so that one stray -999 in the baseline does not hide a flood of them. */
const RARER = 20;

/** A value that the baseline lacks can come this many times by chance. */
const CHANCE_REPEATS = 5;
/** `outside` is stored rounded, so it can fall just short of the value that it equals. */
const ROUNDING_ALLOWANCE = 0.99;

interface SpikeBasis extends Basis {
  /** The largest share held by one value that lies well outside the baseline's range. */
  outside?: number;
}

/** The largest share held by one value that the baseline had hardly or not at all: a sentinel, or a default filled in. */
export const spike: Metric<SpikeBasis> = {
  description: 'Largest share of one value that was rare or absent before',
  score: {
    numeric(comparison) {
      const { baseline, current } = comparison.aligned;
      const [n, m] = [comparison.baseline.count, comparison.current.count];
      let most = 0;
      for (let i = 0; i < current.length; i++) {
        if (current[i] > most && RARER * baseline[i] * m <= current[i] * n) most = current[i];
      }
      return scoreOf(comparison, most / m, { errorBound: Math.min(1, 2 * comparison.errorBound) });
    },
  },
  defaultFor: ['numeric'],
  basis: { numeric: ({ baseline, current }) => ({ outside: rounded(outsideShare(baseline, current)) }) },
  bounds({ outside = 0 }, { variance, measurement }) {
    // Values that pile up within the usual range are often real, such as a cap, so they have to be more.
    const isOutside = outside >= ROUNDING_ALLOWANCE * measurement.value!;
    return {
      samplingNoise: CHANCE_REPEATS * variance,
      floor: isOutside ? 0.15 : 0.25,
      coldStartThreshold: isOutside ? 0.15 : 0.6,
      ceiling: 1,
    };
  },
};

function outsideShare(baseline: NumericProfile, { values, counts, count }: NumericProfile): number {
  const { min, max } = extremes(baseline);
  // A fifth of the range, but at most twice the spread, since a few outliers can make the range of any size.
  const beyond = Math.min(max / 5 - min / 5, 2 * shapeOf(baseline).spread || Infinity);
  let most = 0;
  for (let i = 0; values[i] < min - beyond; i++) most = Math.max(most, counts[i]);
  for (let i = values.length - 1; values[i] > max + beyond; i--) most = Math.max(most, counts[i]);
  return most / count;
}

import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { type DistributionComparison, type NumericComparison, type Score, scoreOf } from '../comparison.js';
import { oneSampleP, twoSampleP } from '../kolmogorov.js';
import type { Theoretical } from '../distributions/families.js';
import { ranksIn, shapeOf } from '../summary.js';
import type { Metric } from '../metric.js';
import { type Basis, rounded } from '../basis.js';

/** Kolmogorov's critical value for p = 0.001. */
const CRITICAL_VALUE = 1.95;
/** Real data such as weather can move aside as a whole in one window, but does not get this many times wider. */
const IMPLAUSIBLE_STRETCH = 6;

interface KsBasis extends Basis {
  /** How many times wider one side is than the other. */
  stretch?: number;
}

/**
 * Largest gap between the two CDFs. The p-value is that of the smallest gap that the error bound allows: with enough
 * rows, a summary's own error would otherwise look significant.
 */
export const kolmogorovSmirnov: Metric<KsBasis> = {
  description: 'Largest gap between the two cumulative curves',
  score: { numeric: betweenSamples, distribution: againstDistribution },
  defaultFor: ['numeric', 'distribution'],
  basis: { numeric: stretchOf },
  bounds: ({ stretch = 1 }, { variance, measurement }) => ({
    samplingNoise: CRITICAL_VALUE * Math.sqrt(variance),
    floor: 0.1,
    coldStartThreshold: stretch >= IMPLAUSIBLE_STRETCH || !measurement.baselineRows ? 0.25 : 0.9,
    ceiling: 1,
  }),
};

function betweenSamples(comparison: NumericComparison): Score {
  const [n, m] = [comparison.baseline.count, comparison.current.count];
  const value = comparison.gaps.widest / (n * m);
  return scoreOf(comparison, value, { pValue: twoSampleP(value - comparison.errorBound, n, m) });
}

function againstDistribution(comparison: DistributionComparison): Score {
  const value = widestGap(comparison.theoretical, comparison.current);
  return scoreOf(comparison, value, { pValue: oneSampleP(value - comparison.errorBound, comparison.current.count) });
}

/**
 * Both CDFs only rise, so their heights at the ends of a stretch bound the gap within it. Stretches that cannot hold
 * a wider gap are passed over, and the distribution's costly CDF is needed at only a few of millions of values.
 */
function widestGap(theoretical: Theoretical, profile: NumericProfile): number {
  const { values, count } = profile;
  const ranks = ranksIn(profile);
  let widest = 0;
  const visit = (i: number): number => {
    const height = theoretical.cdf(values[i]);
    widest = Math.max(widest, height - ranks[i] / count, ranks[i + 1] / count - height);
    return height;
  };
  const last = values.length - 1;
  const stretches = [{ from: 0, to: last, low: visit(0), high: visit(last) }];
  // Breadth first, as the list grows: coarse steps find a wide gap early, and it rules out the most.
  for (const { from, to, low, high } of stretches) {
    if (to - from < 2 || Math.max(high - ranks[from + 1] / count, ranks[to] / count - low) <= widest) continue;
    const middle = (from + to) >>> 1;
    const height = visit(middle);
    stretches.push({ from, to: middle, low, high: height }, { from: middle, to, low: height, high });
  }
  return widest;
}

function stretchOf({ baseline, current }: NumericComparison): KsBasis {
  const [before, now] = [shapeOf(baseline).spread, shapeOf(current).spread];
  const narrow = Math.min(before, now);
  // A side that is nearly all one value has no width to go by.
  return { stretch: rounded(narrow > 0 ? Math.max(before, now) / narrow : 1) };
}

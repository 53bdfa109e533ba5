import { type CategoricalComparison, scoreOf } from '../comparison.js';
import type { Metric } from '../metric.js';
import { type Basis, rounded } from '../basis.js';

/** Half the mean size of a standard normal variable: what a category adds on average, for each of its deviations. */
const MEAN_HALF_GAP = 0.4;
/** Room above that average. The value's own deviation is about 0.3 in this unit. */
const NOISE_MARGIN = 1.3;

interface TvBasis extends Basis {
  /** Σ √(p·(1−p)) for both sides pooled: the deviations of the categories' shares, added up. */
  wander?: number;
}

/** ½ Σ |p−q|: the share of rows that would have to change category. */
export const totalVariation: Metric<TvBasis> = {
  description: 'Share of values that would have to change category',
  score: {
    categorical(comparison) {
      const { baseline, current } = comparison.bins;
      const [n, m] = [comparison.baseline.count, comparison.current.count];
      let gaps = 0;
      for (let i = 0; i < baseline.length; i++) gaps += Math.abs(baseline[i] * m - current[i] * n);
      return scoreOf(comparison, Math.min(1, gaps / (2 * n * m)));
    },
  },
  defaultFor: ['categorical'],
  basis: { categorical: basis },
  bounds: ({ wander = 1 }, { variance }) => ({
    samplingNoise: (MEAN_HALF_GAP * wander + NOISE_MARGIN) * Math.sqrt(variance),
    floor: 0.1,
    coldStartThreshold: 0.5,
    ceiling: 1,
  }),
};

function basis({ baseline, current, aligned }: CategoricalComparison): TvBasis {
  const total = baseline.count + current.count;
  let deviations = 0;
  for (let i = 0; i < aligned.values.length; i++) {
    const share = (aligned.baseline[i] + aligned.current[i]) / total;
    deviations += Math.sqrt(share * (1 - share));
  }
  return { wander: rounded(deviations) };
}

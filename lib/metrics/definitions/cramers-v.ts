import { scoreOf } from '../comparison.js';
import { incompleteGamma } from '../distributions/incomplete-gamma.js';
import type { Metric } from '../metric.js';
import type { BinsBasis } from '../basis.js';
import { chiSquareBound } from '../noise.js';

/** √(χ²/N) of the 2×k table of counts, with χ²'s p-value. */
export const cramersV: Metric<BinsBasis> = {
  description: 'Cramér’s V: how well the category tells the two sides apart',
  score: {
    categorical(comparison) {
      const { baseline, current } = comparison.bins;
      const [n, m] = [comparison.baseline.count, comparison.current.count];
      let squares = 0;
      for (let i = 0; i < baseline.length; i++)
        squares += (baseline[i] * m - current[i] * n) ** 2 / (baseline[i] + current[i]);
      const chiSquared = squares / (n * m);
      const pValue = baseline.length === 1 ? 1 : incompleteGamma((baseline.length - 1) / 2, chiSquared / 2).upper;
      return scoreOf(comparison, Math.sqrt(Math.min(1, chiSquared / (n + m))), { pValue });
    },
  },
  basis: { categorical: ({ binCount }) => ({ bins: binCount }) },
  bounds: ({ bins }, { measurement: { rows, baselineRows } }) => ({
    samplingNoise: Math.sqrt(chiSquareBound(bins) / (rows + (baselineRows ?? 0))),
    floor: 0.1,
    coldStartThreshold: 0.55,
    ceiling: 1,
  }),
};

import type { ValueProfile } from '../../aggregates/profiles/profile.js';
import type { BinCounts } from '../bins.js';
import { type CategoricalComparison, type NumericComparison, scoreOf } from '../comparison.js';
import type { Metric } from '../metric.js';
import { type BinsBasis, type SinglesBasis, singlesOf } from '../basis.js';
import { chiSquareBound, unseenNoise } from '../noise.js';

/** The count of a value on the side that never saw it. */
const UNSEEN = 0.0001;
/** Each baseline value that the window lacks weighs about ln(1 / UNSEEN), a little more if it repeats. */
const UNSEEN_WEIGHT = 10;

const SATURATED = 'Most values are distinct, so kl tends to 9.2 even with no drift.';
const REMEDIES = {
  numeric: 'Use kl_binned instead.',
  categorical: 'If they are numbers, declare the column numeric and use kl_binned.',
};

/** Σ p·ln(p/q) over distinct values. */
export const kullbackLeibler: Metric<BinsBasis & SinglesBasis> = {
  description: 'Kullback–Leibler divergence over distinct values',
  score: {
    numeric: (comparison) => score(comparison, comparison.aligned),
    categorical: (comparison) => score(comparison, comparison.bins),
  },
  basis: { numeric: basis, categorical: basis },
  bounds: ({ bins, singles = 0 }, { variance }) => ({
    samplingNoise: (chiSquareBound(bins) * variance) / 2 + UNSEEN_WEIGHT * unseenNoise(singles, variance),
    floor: 0.05,
    coldStartThreshold: 3,
    ceiling: Infinity,
  }),
};

function score(comparison: NumericComparison | CategoricalComparison, counts: BinCounts) {
  if (!comparison.exact) return 'too_many_values';
  const { baseline, current } = comparison;
  const withUnseen = ({ count, values }: ValueProfile) => count + UNSEEN * (counts.baseline.length - values.length);
  const saturated = [baseline, current].some(({ values, count }) => values.length > Math.max(1, count / 2));
  return scoreOf(comparison, divergence(counts, withUnseen(baseline), withUnseen(current)), {
    warnings: saturated ? [`${SATURATED} ${REMEDIES[current.type]}`] : [],
  });
}

function divergence({ baseline, current }: BinCounts, baselineTotal: number, currentTotal: number): number {
  let total = 0;
  for (let i = 0; i < baseline.length; i++) {
    const before = baseline[i] || UNSEEN;
    total += before * Math.log((before * currentTotal) / ((current[i] || UNSEEN) * baselineTotal));
  }
  return Math.max(0, total / baselineTotal);
}

function basis({ baseline, current }: NumericComparison | CategoricalComparison): BinsBasis & SinglesBasis {
  return { bins: Math.max(baseline.values.length, current.values.length), singles: singlesOf(current) };
}

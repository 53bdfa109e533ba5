import type { CategoricalProfile } from '../aggregates/profiles/profile.js';
import { sum } from '../aggregates/profiles/tally.js';
import { alignCategories } from './alignment.js';
import type { BinCounts } from './bins.js';

export interface CategoryBins extends BinCounts {
  /** Null is the last bin, for categories too rare to be told apart. Only profiles past their limit have it. */
  values: (string | null)[];
}

/**
 * A category is a bin. Past the limit, one that a side kept may lie in the other's pool, or have a count that is far
 * short. Comparing those would show drift where there is none, so they share one bin on both sides.
 */
export function categoryBins(
  baseline: CategoricalProfile,
  current: CategoricalProfile,
  aligned = alignCategories(baseline, current),
): CategoryBins {
  if (baseline.exact && current.exact) return aligned;

  const shortfall = Math.max(baseline.keptError / baseline.count, current.keptError / current.count);
  const comparable = (before: number, now: number): boolean => {
    if (before === 0) return outgrowsPool(now, current, baseline) && now / current.count > 2 * shortfall;
    if (now === 0) return outgrowsPool(before, baseline, current) && before / baseline.count > 2 * shortfall;
    return Math.max(before / baseline.count, now / current.count) > 2 * shortfall;
  };
  const kept = [...aligned.values.keys()].filter((i) => comparable(aligned.baseline[i], aligned.current[i]));
  const withRest = (counts: Float64Array, total: number): Float64Array => {
    const bins = new Float64Array(kept.length + 1);
    bins.set(kept.map((i) => counts[i]));
    bins[kept.length] = total - sum(bins);
    return bins;
  };
  return {
    values: [...kept.map((i) => aligned.values[i]), null],
    baseline: withRest(aligned.baseline, baseline.count),
    current: withRest(aligned.current, current.count),
  };
}

/** Whether `rows` of a category in `own` are far more than chance would give to any category pooled by `other`. */
function outgrowsPool(rows: number, own: CategoricalProfile, other: CategoricalProfile): boolean {
  if (other.exact) return true;
  const expected = (other.countError / other.count) * own.count;
  return rows > 2 * expected + 6 * Math.sqrt(expected) + 6;
}

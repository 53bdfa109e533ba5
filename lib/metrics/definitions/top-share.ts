import type { Profile } from '../../aggregates/profiles/profile.js';
import { type CategoricalComparison, type Metric, type NumericComparison, type Score, scoreOf } from '../comparison.js';
import { topCount } from '../summary.js';

/** Absolute change in the share of the most frequent value, each side's own: a stuck sensor or a default filled in. */
export const topShareChange: Metric = { numeric: score, categorical: score };

function score(comparison: NumericComparison | CategoricalComparison): Score {
  const { baseline, current } = comparison;
  const [n, m] = [baseline.count, current.count];
  return scoreOf(comparison, Math.abs(topCount(baseline) * m - topCount(current) * n) / (n * m), {
    errorBound: Math.min(1, Math.max(shortfall(baseline) / n, shortfall(current) / m)),
    warnings: [],
  });
}

/** The most rows by which the count of one value can be short. */
function shortfall(profile: Profile): number {
  return profile.type === 'numeric' ? 2 * profile.rankError : profile.countError;
}

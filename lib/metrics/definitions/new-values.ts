import { type CategoricalComparison, type Metric, scoreOf } from '../comparison.js';

/**
 * Share of the current values that the baseline never saw. A baseline past its limit has forgotten its rarest
 * categories, so then only those count that are too frequent now to have been among them.
 */
export const newValues: Metric = {
  categorical(comparison) {
    const { baseline, current, bins } = comparison;
    let unseen = 0;
    let seen = 0;
    bins.values.forEach((value, i) => {
      if (value === null) return;
      if (bins.baseline[i] === 0) unseen += bins.current[i];
      else seen += bins.current[i];
    });
    const most = current.count - seen;
    const least = baseline.exact ? current.count - mostSeen(comparison) : 0;
    const rows = Math.max(unseen, least);
    return scoreOf(comparison, rows / current.count, {
      errorBound: Math.max(rows - least, most - rows) / current.count,
    });
  },
};

/** The most current rows that can hold a category of the baseline. */
function mostSeen({ baseline, current, bins, exact }: CategoricalComparison): number {
  if (exact) return bins.current.reduce((rows, now, i) => rows + (bins.baseline[i] > 0 ? now : 0), 0);
  const known = new Set(baseline.values);
  const kept = current.counts.reduce((rows, now, i) => rows + (known.has(current.values[i]) ? now : 0), 0);
  return kept + Math.min(current.pooled, known.size * current.countError);
}

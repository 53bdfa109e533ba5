import { alignCategories } from '../alignment.js';
import { type Metric, scoreOf } from '../comparison.js';

/** max |p−q|: the largest change in one category's share. */
export const largestShareChange: Metric = {
  categorical(comparison) {
    const { baseline, current, exact, bins } = comparison;
    // The bin of pooled categories is no category, so it takes no part.
    const counts = exact ? bins : alignCategories(baseline, current);
    const [n, m] = [baseline.count, current.count];
    const widest = counts.baseline.reduce(
      (most, before, i) => Math.max(most, Math.abs(before * m - counts.current[i] * n)),
      0,
    );
    const errorBound = Math.max(baseline.countError / n, current.countError / m);
    return scoreOf(comparison, widest / (n * m), { errorBound, warnings: [] });
  },
};

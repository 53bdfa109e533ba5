import { scoreOf } from '../comparison.js';
import type { Metric } from '../metric.js';

/** max |p−q|: the largest change in one category's share. */
export const largestShareChange: Metric = {
  description: 'Largest change in one category’s share',
  score: {
    categorical(comparison) {
      const { baseline, current, aligned } = comparison;
      // The bin of pooled categories is no category, so it takes no part.
      const [n, m] = [baseline.count, current.count];
      let widest = 0;
      for (let i = 0; i < aligned.values.length; i++)
        widest = Math.max(widest, Math.abs(aligned.baseline[i] * m - aligned.current[i] * n));
      const errorBound = Math.max(baseline.countError / n, current.countError / m);
      return scoreOf(comparison, widest / (n * m), { errorBound, warnings: [] });
    },
  },
  bounds: (_, { variance }) => ({
    // A share has a deviation of ½ at most, so this is 3.5 deviations.
    samplingNoise: 1.75 * Math.sqrt(variance),
    floor: 0.1,
    coldStartThreshold: 0.5,
    ceiling: 1,
  }),
};

import { type Metric, scoreOf } from '../comparison.js';

/** ½ Σ |p−q|: the share of rows that would have to change category. */
export const totalVariation: Metric = {
  categorical(comparison) {
    const { baseline, current } = comparison.bins;
    const [n, m] = [comparison.baseline.count, comparison.current.count];
    const gaps = baseline.reduce((total, before, i) => total + Math.abs(before * m - current[i] * n), 0);
    return scoreOf(comparison, Math.min(1, gaps / (2 * n * m)));
  },
};

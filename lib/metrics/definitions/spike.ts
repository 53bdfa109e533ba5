import { type Metric, scoreOf } from '../comparison.js';

/** How many times rarer a value must have been, so that one stray -999 in the baseline does not hide a flood of them. */
const RARER = 20;

/** The largest share held by one value that the baseline had hardly or not at all: a sentinel, or a default filled in. */
export const spike: Metric = {
  numeric(comparison) {
    const { baseline, current } = comparison.aligned;
    const [n, m] = [comparison.baseline.count, comparison.current.count];
    let most = 0;
    for (let i = 0; i < current.length; i++) {
      if (current[i] > most && RARER * baseline[i] * m <= current[i] * n) most = current[i];
    }
    return scoreOf(comparison, most / m, { errorBound: Math.min(1, 2 * comparison.errorBound) });
  },
};

import type { Metric } from '../comparison.js';
import { newValues } from './new-values.js';

/** Share of the baseline's values whose category is gone: `new_values` with the sides exchanged. */
export const lostValues: Metric = {
  categorical({ baseline, current, bins, ...rest }) {
    const exchanged = { values: bins.values, baseline: bins.current, current: bins.baseline };
    return newValues.categorical!({ ...rest, baseline: current, current: baseline, bins: exchanged });
  },
};

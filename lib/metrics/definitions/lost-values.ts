import type { SinglesBasis } from '../basis.js';
import type { CategoricalComparison } from '../comparison.js';
import type { Metric } from '../metric.js';
import { newValues } from './new-values.js';

/** Share of the baseline's values whose category is gone: `new_values` with the sides exchanged. */
export const lostValues: Metric<SinglesBasis> = {
  ...newValues,
  description: 'Share of the baseline whose values are gone',
  score: { categorical: (comparison) => newValues.score.categorical!(exchanged(comparison)) },
  basis: { categorical: (comparison) => newValues.basis!.categorical!(exchanged(comparison)) },
};

function exchanged(comparison: CategoricalComparison): CategoricalComparison {
  const { baseline, current, aligned, bins } = comparison;
  return {
    ...comparison,
    baseline: current,
    current: baseline,
    aligned: { values: aligned.values, baseline: aligned.current, current: aligned.baseline },
    bins: { values: bins.values, baseline: bins.current, current: bins.baseline },
  };
}

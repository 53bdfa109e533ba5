import { type MetricDetector, floorOf, noiseOf } from '../bounds.js';
import { SENSITIVITY_FACTORS, hasStaticBaseline } from '../policy.js';
import { ordinaryChange } from './ordinary-change.js';
import { recurringShare } from './recurring-categories.js';

/** Expects a distance as large as the metric's ordinary change, and allows a multiple of that. */
export const learnedThreshold: MetricDetector = (history, _time, context) => {
  const { measurement, policy, bounds } = context;
  const ordinary = ordinaryChange(measurement, history, policy);
  if (ordinary === undefined) return undefined;

  const { margin, headroom } = SENSITIVITY_FACTORS[policy.sensitivity];
  const belowCeiling = ordinary <= bounds.ceiling ? ordinary + headroom * (bounds.ceiling - ordinary) : Infinity;
  // A change that would be drift without any history has to pass only half the margin.
  const largeChange = Math.max(bounds.coldStartThreshold, (margin / 2) * ordinary);
  // During a drift from a static baseline the threshold does not rise, or it would end the alert with nothing mended.
  const last = history[history.length - 1];
  const held = hasStaticBaseline(policy) && last.status === 'drift' ? (last.threshold ?? Infinity) : Infinity;
  const learned = Math.min(margin * ordinary, belowCeiling, largeChange, held);
  const high = recurringShare(measurement, history, policy) + Math.max(noiseOf(context), floorOf(context), learned);
  return { expected: Math.min(ordinary, high), low: 0, high };
};

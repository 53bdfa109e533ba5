import { type MetricContext, noiseOf } from './bounds.js';
import type { MetricHistory } from './history.js';
import { recurringShare } from './learned/recurring-categories.js';
import { hasStaticBaseline } from './policy.js';

/** Multiplies the largest change so far, while there are too few to know the ordinary one. */
const EARLY_MARGIN = 5;
/** The same against a static baseline, which was chosen as the standard and so is held to more strictly. */
const EARLY_STATIC_MARGIN = 2.5;
/** One change says too little of how steady a column is. */
const LEAST_STEADY_WINDOWS = 2;

/** What is drift while history is short: the metric's own figure, or less for a column that has been steady so far. */
export function coldStartThreshold(history: MetricHistory, context: MetricContext): number {
  const { measurement, policy, bounds } = context;
  // Drift is left out, or it would raise the threshold that the next window is judged by.
  const steady = history.filter(({ status }) => status !== 'drift');
  const largest = steady.reduce((most, { value }) => Math.max(most, value), bounds.floor);
  const againstMoving = steady.length < LEAST_STEADY_WINDOWS ? Infinity : EARLY_MARGIN * largest;
  const early = hasStaticBaseline(policy) ? EARLY_STATIC_MARGIN * largest : againstMoving;
  const threshold = Math.max(noiseOf(context), Math.min(bounds.coldStartThreshold, early));
  return recurringShare(measurement, history, policy) + threshold;
}

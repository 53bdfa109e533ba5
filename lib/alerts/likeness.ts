// How a window stands to the data from before an alert. `sinceBefore` holds its verdicts against that data, and
// `latest` those against its own baseline.
import type { Verdict } from '../detectors/verdict.js';
import { type ThresholdPolicy, thresholdsOf } from '../detectors/policy.js';
import type { Evidence } from './alert.js';

export const drifting = (verdicts: Verdict[]): Verdict[] => verdicts.filter(({ status }) => status === 'drift');

const valueOf = (verdicts: Verdict[], name: string): number =>
  verdicts.find(({ metric }) => metric === name)?.value ?? 0;

export function passes(sinceBefore: Verdict[]): boolean {
  return sinceBefore.some(({ value }) => value !== null) && drifting(sinceBefore).length === 0;
}

/** Whether, by each metric that still differs from before the alert, the latest step was larger than what is left. */
export function isReturning(sinceBefore: Verdict[], latest: Verdict[]): boolean {
  const left = drifting(sinceBefore);
  return left.length > 0 && left.every(({ metric, value }) => valueOf(latest, metric) > value!);
}

/**
 * Whether most of the change that fired is still there. A step that only just crossed a learned threshold can slip
 * under it a window later, which is no recovery. A threshold that the user gave is applied as it is.
 */
export function mostlyRemains(
  { metrics }: Evidence,
  sinceBefore: Verdict[],
  latest: Verdict[],
  policy: ThresholdPolicy,
): boolean {
  const thresholds = thresholdsOf(policy);
  return metrics.some(
    ({ metric, value }) =>
      thresholds[metric] === 'auto' && valueOf(sinceBefore, metric) > Math.max(value / 2, valueOf(latest, metric)),
  );
}

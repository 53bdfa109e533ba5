import type { Measurement } from '../metrics/measurement.js';
import { boundsOf, floorOf, noiseOf } from './bounds.js';
import { METRIC_DETECTORS } from './catalog.js';
import { coldStartThreshold } from './cold-start.js';
import type { MetricHistory, SeriesHistory } from './history.js';
import { type ThresholdPolicy, thresholdsOf } from './policy.js';
import type { Status, Verdict } from './verdict.js';

export { historyLength } from './learned/ordinary-change.js';

/** Judges a measurement whose threshold is "auto". */
type Auto = (measurement: Measurement, value: number) => Verdict;

/** Spelled out, since a spread that adds fields is ten times slower. */
function verdict(measurement: Measurement, threshold: number | null, status: Status): Verdict {
  const { metric, value, pValue, reason, exact, errorBound, rows, baselineRows, baseline, warnings, basis } =
    measurement;
  return {
    metric,
    value,
    pValue,
    reason,
    exact,
    errorBound,
    rows,
    baselineRows,
    baseline,
    warnings,
    basis,
    threshold,
    status,
  };
}

function against(measurement: Measurement, value: number, threshold: number): Verdict {
  return verdict(measurement, threshold, value > threshold ? 'drift' : 'ok');
}

function judgeByHistory(
  measurement: Measurement,
  value: number,
  history: MetricHistory,
  time: number,
  policy: ThresholdPolicy,
): Verdict {
  const context = { measurement, policy, bounds: boundsOf(measurement, history) };
  for (const detector of METRIC_DETECTORS) {
    const range = detector(history, time, context);
    // A metric is a distance, so a value below the range is no drift.
    if (range) return against(measurement, value, Math.min(range.high, Number.MAX_VALUE));
  }
  const threshold = coldStartThreshold(history, context);
  return value > threshold ? verdict(measurement, threshold, 'drift') : verdict(measurement, null, 'learning');
}

function judgeEach(measurements: Measurement[], policy: ThresholdPolicy, auto: Auto): Verdict[] {
  const thresholds = thresholdsOf(policy);
  return measurements.map((measurement) => {
    const given = thresholds[measurement.metric];
    if (measurement.value === null) return verdict(measurement, typeof given === 'number' ? given : null, 'skipped');
    if (given === undefined) return verdict(measurement, null, 'recorded');
    return given === 'auto' ? auto(measurement, measurement.value) : against(measurement, measurement.value, given);
  });
}

/** Gives a threshold and a status to each measurement of one series, in the window that starts at `time`. */
export function judge(
  measurements: Measurement[],
  history: SeriesHistory,
  policy: ThresholdPolicy,
  time: number,
): Verdict[] {
  return judgeEach(measurements, policy, (measurement, value) =>
    judgeByHistory(measurement, value, history.get(measurement.metric) ?? [], time, policy),
  );
}

/** For a comparison that will never have a history: "auto" is any change that is both beyond noise and not small. */
export function judgeOnce(measurements: Measurement[], policy: ThresholdPolicy): Verdict[] {
  return judgeEach(measurements, policy, (measurement, value) => {
    const context = { measurement, policy, bounds: boundsOf(measurement, []) };
    return against(measurement, value, Math.max(noiseOf(context), floorOf(context)));
  });
}

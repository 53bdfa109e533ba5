import { ordinaryChange } from './learned/ordinary-change.js';
import type { SeriesHistory, HistoryPoint } from './history.js';
import { familiarShare } from './learned/recurring-categories.js';
import type { Measurement } from '../metrics/measurement.js';
import type { Status, Verdict } from './verdict.js';
import {
  type Bounds,
  type ThresholdPolicy,
  type Sensitivity,
  boundsOf,
  hasStaticBaseline,
  thresholdsOf,
} from './policy.js';

export { historyLength } from './learned/ordinary-change.js';

/**
 * `margin` multiplies the ordinary change and `floor` the smallest change worth an alert. `headroom` is how much of
 * the way from the ordinary change to a bounded metric's ceiling a threshold may go.
 */
const SENSITIVITY: Record<Sensitivity, { margin: number; floor: number; headroom: number }> = {
  low: { margin: 4.5, floor: 1.5, headroom: 0.8 },
  normal: { margin: 3, floor: 1, headroom: 0.6 },
  high: { margin: 2, floor: 0.6, headroom: 0.4 },
};

/** Multiplies the largest change so far, while there are too few to know the ordinary one. */
const EARLY_MARGIN = 5;
/** The same against a baseline that was chosen as the standard, such as training data. */
const EARLY_STILL_MARGIN = 2.5;

type Auto = (measurement: Measurement, value: number) => Verdict;

function floorOf(bounds: Bounds, policy: ThresholdPolicy): number {
  return Math.min(SENSITIVITY[policy.sensitivity].floor * bounds.floor, bounds.gross);
}

function learnedThreshold(ordinary: number, bounds: Bounds, last: HistoryPoint, policy: ThresholdPolicy): number {
  const { margin, headroom } = SENSITIVITY[policy.sensitivity];
  const reachable = ordinary <= bounds.ceiling ? ordinary + headroom * (bounds.ceiling - ordinary) : Infinity;
  // A gross break has to pass only half the margin.
  const gross = Math.max(bounds.gross, (margin / 2) * ordinary);
  // While the column is away from a baseline that stands still, what it does there must not end the alert.
  const held = hasStaticBaseline(policy) && last.status === 'drift' ? (last.threshold ?? Infinity) : Infinity;
  return Math.max(Math.min(margin * ordinary, reachable, gross, held), floorOf(bounds, policy));
}

/** What is gross while history is short. A column that has been steady so far need not wait for the largest breaks. */
function grossBreak({ gross, floor }: Bounds, track: HistoryPoint[], policy: ThresholdPolicy): number {
  // A break must not raise the limit that it is judged by in the next window.
  const calm = track.filter(({ status }) => status !== 'drift');
  const largest = calm.reduce((most, { value }) => Math.max(most, value), floor);
  if (hasStaticBaseline(policy)) return Math.min(gross, EARLY_STILL_MARGIN * largest);
  return calm.length < 2 ? gross : Math.min(gross, EARLY_MARGIN * largest);
}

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

function judgeLearned(
  measurement: Measurement,
  value: number,
  track: HistoryPoint[],
  policy: ThresholdPolicy,
): Verdict {
  const bounds = boundsOf(measurement, track);
  const noise = bounds.noise + measurement.errorBound;
  const ordinary = ordinaryChange(measurement, track, policy);
  // A category that the training data lacks is unknown to the model however often it comes.
  const excused = hasStaticBaseline(policy) ? 0 : familiarShare(measurement, track);
  if (ordinary === undefined) {
    const gross = excused + Math.max(noise, grossBreak(bounds, track, policy));
    return value > gross ? verdict(measurement, gross, 'drift') : verdict(measurement, null, 'learning');
  }
  const threshold = excused + Math.max(noise, learnedThreshold(ordinary, bounds, track[track.length - 1], policy));
  return against(measurement, value, Math.min(threshold, Number.MAX_VALUE));
}

function judgeEach(measurements: Measurement[], policy: ThresholdPolicy, auto: Auto): Verdict[] {
  const thresholds = thresholdsOf(policy);
  return measurements.map((measurement) => {
    const limit = thresholds[measurement.metric];
    if (measurement.value === null) return verdict(measurement, typeof limit === 'number' ? limit : null, 'skipped');
    if (limit === undefined) return verdict(measurement, null, 'recorded');
    return limit === 'auto' ? auto(measurement, measurement.value) : against(measurement, measurement.value, limit);
  });
}

/** Gives each measurement of one column its threshold and status. */
export function judge(measurements: Measurement[], past: SeriesHistory, policy: ThresholdPolicy): Verdict[] {
  return judgeEach(measurements, policy, (measurement, value) =>
    judgeLearned(measurement, value, past.get(measurement.metric) ?? [], policy),
  );
}

/** For a comparison that will never have a history: "auto" is any change that is both beyond noise and not small. */
export function judgeOnce(measurements: Measurement[], policy: ThresholdPolicy): Verdict[] {
  return judgeEach(measurements, policy, (measurement, value) => {
    const bounds = boundsOf(measurement, []);
    return against(measurement, value, Math.max(bounds.noise + measurement.errorBound, floorOf(bounds, policy)));
  });
}

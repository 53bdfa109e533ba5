import type { Sensitivity } from '../datasets/definition.js';
import { ordinaryChange } from './limits/history.js';
import type { Past, Precedent } from './limits/past.js';
import { familiarShare } from './limits/visitors.js';
import type { Reading, Status, Verdict } from './result.js';
import { type Bounds, type Rule, boundsOf, standsStill, thresholdsOf } from './thresholds.js';

export { historyLength } from './limits/history.js';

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

type Auto = (reading: Reading, value: number) => Verdict;

function floorOf(bounds: Bounds, rule: Rule): number {
  return Math.min(SENSITIVITY[rule.sensitivity].floor * bounds.floor, bounds.gross);
}

function learnedThreshold(ordinary: number, bounds: Bounds, last: Precedent, rule: Rule): number {
  const { margin, headroom } = SENSITIVITY[rule.sensitivity];
  const reachable = ordinary <= bounds.ceiling ? ordinary + headroom * (bounds.ceiling - ordinary) : Infinity;
  // A gross break has to pass only half the margin.
  const gross = Math.max(bounds.gross, (margin / 2) * ordinary);
  // While the column is away from a baseline that stands still, what it does there must not end the alert.
  const held = standsStill(rule) && last.status === 'drift' ? (last.threshold ?? Infinity) : Infinity;
  return Math.max(Math.min(margin * ordinary, reachable, gross, held), floorOf(bounds, rule));
}

/** What is gross while history is short. A column that has been steady so far need not wait for the largest breaks. */
function grossBreak({ gross, floor }: Bounds, track: Precedent[], rule: Rule): number {
  // A break must not raise the limit that it is judged by in the next window.
  const calm = track.filter(({ status }) => status !== 'drift');
  const largest = calm.reduce((most, { value }) => Math.max(most, value), floor);
  if (standsStill(rule)) return Math.min(gross, EARLY_STILL_MARGIN * largest);
  return calm.length < 2 ? gross : Math.min(gross, EARLY_MARGIN * largest);
}

/** Spelled out, since a spread that adds fields is ten times slower. */
function verdict(reading: Reading, threshold: number | null, status: Status): Verdict {
  const { metric, value, pValue, reason, exact, errorBound, rows, baselineRows, baseline, warnings, basis } = reading;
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

function against(reading: Reading, value: number, threshold: number): Verdict {
  return verdict(reading, threshold, value > threshold ? 'drift' : 'ok');
}

function judgeLearned(reading: Reading, value: number, track: Precedent[], rule: Rule): Verdict {
  const bounds = boundsOf(reading, track);
  const noise = bounds.noise + reading.errorBound;
  const ordinary = ordinaryChange(reading, track, rule);
  // A category that the training data lacks is unknown to the model however often it comes.
  const excused = standsStill(rule) ? 0 : familiarShare(reading, track);
  if (ordinary === undefined) {
    const gross = excused + Math.max(noise, grossBreak(bounds, track, rule));
    return value > gross ? verdict(reading, gross, 'drift') : verdict(reading, null, 'learning');
  }
  const threshold = excused + Math.max(noise, learnedThreshold(ordinary, bounds, track[track.length - 1], rule));
  return against(reading, value, Math.min(threshold, Number.MAX_VALUE));
}

function judgeEach(readings: Reading[], rule: Rule, auto: Auto): Verdict[] {
  const thresholds = thresholdsOf(rule);
  return readings.map((reading) => {
    const limit = thresholds[reading.metric];
    if (reading.value === null) return verdict(reading, typeof limit === 'number' ? limit : null, 'skipped');
    if (limit === undefined) return verdict(reading, null, 'recorded');
    return limit === 'auto' ? auto(reading, reading.value) : against(reading, reading.value, limit);
  });
}

/** Gives each reading of one column its threshold and status. */
export function judge(readings: Reading[], past: Past, rule: Rule): Verdict[] {
  return judgeEach(readings, rule, (reading, value) =>
    judgeLearned(reading, value, past.get(reading.metric) ?? [], rule),
  );
}

/** For a comparison that will never have a history: "auto" is any change that is both beyond noise and not small. */
export function judgeOnce(readings: Reading[], rule: Rule): Verdict[] {
  return judgeEach(readings, rule, (reading, value) => {
    const bounds = boundsOf(reading, []);
    return against(reading, value, Math.max(bounds.noise + reading.errorBound, floorOf(bounds, rule)));
  });
}

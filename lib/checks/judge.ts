import type { Sensitivity } from '../datasets/definition.js';
import { ordinaryChange, standsStill, trackOf } from './limits/history.js';
import type { Reading, Status, Verdict } from './result.js';
import { type Bounds, type Rule, boundsOf, thresholdsOf } from './thresholds.js';

export { historyLength } from './limits/history.js';
export { type Rule, thresholdsOf } from './thresholds.js';

/**
 * `margin` multiplies the ordinary change and `floor` the smallest change worth an alert. `headroom` is how much of
 * the way from the ordinary change to a bounded metric's ceiling a threshold may go.
 */
const SENSITIVITY: Record<Sensitivity, { margin: number; floor: number; headroom: number }> = {
  low: { margin: 4.5, floor: 1.5, headroom: 0.8 },
  normal: { margin: 3, floor: 1, headroom: 0.6 },
  high: { margin: 2, floor: 0.6, headroom: 0.4 },
};

type Auto = (reading: Reading, value: number, place: number) => Verdict;

function floorOf(bounds: Bounds, rule: Rule): number {
  return Math.min(SENSITIVITY[rule.sensitivity].floor * bounds.floor, bounds.gross);
}

function learnedThreshold(ordinary: number, bounds: Bounds, last: Verdict, rule: Rule): number {
  const { margin, headroom } = SENSITIVITY[rule.sensitivity];
  const reachable = ordinary <= bounds.ceiling ? ordinary + headroom * (bounds.ceiling - ordinary) : Infinity;
  // While the column is away from a baseline that stands still, what it does there must not end the alert.
  const held = standsStill(rule) && last.status === 'drift' ? (last.threshold ?? Infinity) : Infinity;
  return Math.max(Math.min(margin * ordinary, reachable, held), floorOf(bounds, rule));
}

function verdict(reading: Reading, threshold: number | null, status: Status): Verdict {
  return { ...reading, threshold, status };
}

function against(reading: Reading, value: number, threshold: number): Verdict {
  return verdict(reading, threshold, value > threshold ? 'drift' : 'ok');
}

function judgeLearned(reading: Reading, value: number, track: Verdict[], rule: Rule): Verdict {
  const bounds = boundsOf(reading, rule);
  const noise = bounds.noise + reading.errorBound;
  const ordinary = ordinaryChange(reading, track, rule);
  if (ordinary === undefined) {
    const gross = Math.max(noise, bounds.gross);
    return value > gross ? verdict(reading, gross, 'drift') : verdict(reading, null, 'learning');
  }
  const threshold = Math.max(noise, learnedThreshold(ordinary, bounds, track[track.length - 1], rule));
  return against(reading, value, Math.min(threshold, Number.MAX_VALUE));
}

function judgeEach(readings: Reading[], rule: Rule, auto: Auto): Verdict[] {
  const thresholds = thresholdsOf(rule);
  return readings.map((reading, place) => {
    const limit = thresholds[reading.metric];
    if (reading.value === null) return verdict(reading, typeof limit === 'number' ? limit : null, 'skipped');
    if (limit === undefined) return verdict(reading, null, 'recorded');
    return limit === 'auto' ? auto(reading, reading.value, place) : against(reading, reading.value, limit);
  });
}

/**
 * Gives each reading of one column its threshold and status. `past` holds the column's verdicts in the earlier windows
 * that had rows, oldest first.
 */
export function judge(readings: Reading[], past: Verdict[][], rule: Rule): Verdict[] {
  return judgeEach(readings, rule, (reading, value, place) =>
    judgeLearned(reading, value, trackOf(reading.metric, place, past, rule.unit), rule),
  );
}

/** For a comparison that will never have a history: "auto" is any change that is both beyond noise and not small. */
export function judgeOnce(readings: Reading[], rule: Rule): Verdict[] {
  return judgeEach(readings, rule, (reading, value) => {
    const bounds = boundsOf(reading, rule);
    return against(reading, value, Math.max(bounds.noise + reading.errorBound, floorOf(bounds, rule)));
  });
}

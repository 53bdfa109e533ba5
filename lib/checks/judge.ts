import type { Sensitivity } from '../datasets/definition.js';
import { ordinaryChange, standsStill, trackOf } from './history.js';
import type { Reading, Status, Verdict } from './result.js';
import { type Bounds, type Rule, boundsOf, thresholdsOf } from './thresholds.js';

export { historyLength } from './history.js';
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

function learnedThreshold(ordinary: number, bounds: Bounds, last: Verdict, rule: Rule): number {
  const { margin, floor, headroom } = SENSITIVITY[rule.sensitivity];
  const reachable = ordinary <= bounds.ceiling ? ordinary + headroom * (bounds.ceiling - ordinary) : Infinity;
  // While the column is away from a baseline that stands still, what it does there must not end the alert.
  const held = standsStill(rule) && last.status === 'drift' ? (last.threshold ?? Infinity) : Infinity;
  return Math.max(Math.min(margin * ordinary, reachable, held), Math.min(floor * bounds.floor, bounds.gross));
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

/**
 * Gives each reading of one column its threshold and status. `past` holds the column's verdicts in the earlier windows
 * that had rows, oldest first.
 */
export function judge(readings: Reading[], past: Verdict[][], rule: Rule): Verdict[] {
  const thresholds = thresholdsOf(rule);
  return readings.map((reading, place) => {
    const limit = thresholds[reading.metric];
    if (reading.value === null) return verdict(reading, typeof limit === 'number' ? limit : null, 'skipped');
    if (limit === undefined) return verdict(reading, null, 'recorded');
    if (limit !== 'auto') return against(reading, reading.value, limit);
    return judgeLearned(reading, reading.value, trackOf(reading.metric, place, past, rule.unit), rule);
  });
}

import type { Cells } from '../../aggregates/profiles/profile.js';
import { type ShareBasis, rounded } from '../basis.js';
import { type Score, exactScore } from '../comparison.js';
import type { Metric } from '../metric.js';
import { shareNoise } from '../noise.js';
import { emptyShare } from '../summary.js';

/** Every column has it, and it is scored from cell counts alone, even when a side has no value. */
export const nullRateMetric: Metric<ShareBasis> = {
  description: 'Change in the share of missing and invalid cells',
  score: {},
  bounds: ({ before = 0, after = 0 }, { variance }) => ({
    samplingNoise: shareNoise((before + after) / 2, variance),
    // Fewer missing cells seldom do harm, so a fall has to be larger than a rise.
    floor: after > before ? 0.05 : 0.2,
    coldStartThreshold: 0.2,
    ceiling: 1,
  }),
};

export function nullRate(baseline: Cells, current: Cells): Score {
  const [emptyBefore, emptyNow] = [baseline, current].map(({ missing, invalid }) => missing + invalid);
  const before = Math.max(1, baseline.count + emptyBefore);
  const now = Math.max(1, current.count + emptyNow);
  // One division, so that 10% to 40% is 0.3 and does not pass a threshold of 0.3.
  return exactScore(Math.abs(emptyBefore * now - emptyNow * before) / (before * now));
}

export function nullRateBasis(baseline: Cells, current: Cells): ShareBasis {
  return { before: rounded(emptyShare(baseline)), after: rounded(emptyShare(current)) };
}

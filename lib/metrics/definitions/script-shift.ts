import { type ShareBasis, rounded } from '../basis.js';
import { exactScore } from '../comparison.js';
import type { Metric } from '../metric.js';
import { shareNoise } from '../noise.js';

const NO_CHANGE = { before: 0, now: 0 };

export const scriptShift: Metric<ShareBasis> = {
  description: 'Largest change in the share of texts with letters of one script',
  score: { text: ({ scripts: [{ before, now } = NO_CHANGE] }) => exactScore(Math.abs(now - before)) },
  defaultFor: ['text'],
  basis: { text: ({ scripts: [{ before, now } = NO_CHANGE] }) => ({ before: rounded(before), after: rounded(now) }) },
  bounds: ({ before = 0, after = 0 }, { variance }) => ({
    samplingNoise: shareNoise((before + after) / 2, variance),
    floor: 0.05,
    coldStartThreshold: 0.3,
    ceiling: 1,
  }),
};

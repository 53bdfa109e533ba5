import type { BinsBasis } from '../basis.js';
import { type Metric, overBins } from '../metric.js';
import { chiSquareBound } from '../noise.js';

/** √(½ Σ (√p−√q)²), from 0 to 1. */
export const hellinger: Metric<BinsBasis> = {
  description: 'Hellinger distance',
  ...overBins(({ shares: { p, q } }) => {
    let squares = 0;
    for (let i = 0; i < p.length; i++) squares += (Math.sqrt(p[i]) - Math.sqrt(q[i])) ** 2;
    return Math.sqrt(Math.min(1, squares / 2));
  }),
  bounds: ({ bins }, { variance }) => ({
    // In theory the divisor is 8, but an unsmoothed distance runs above χ² where bins are nearly empty.
    samplingNoise: Math.sqrt((chiSquareBound(bins) * variance) / 6),
    floor: 0.1,
    coldStartThreshold: 0.6,
    ceiling: 1,
  }),
};

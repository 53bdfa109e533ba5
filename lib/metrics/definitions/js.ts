import type { BinsBasis } from '../basis.js';
import { type Metric, overBins } from '../metric.js';
import { chiSquareBound } from '../noise.js';

/** Jensen–Shannon distance in base 2, from 0 to 1. */
export const jensenShannon: Metric<BinsBasis> = {
  description: 'Jensen–Shannon distance',
  ...overBins(({ shares: { p, q } }) => {
    let divergence = 0;
    for (let i = 0; i < p.length; i++) divergence = divergence + towardsMean(p[i], q[i]) + towardsMean(q[i], p[i]);
    return Math.sqrt(Math.min(1, Math.max(0, divergence / (2 * Math.LN2))));
  }),
  bounds: ({ bins }, { variance }) => ({
    // In theory the divisor is 8·ln 2, but an unsmoothed distance runs above χ² where bins are nearly empty.
    samplingNoise: Math.sqrt((chiSquareBound(bins) * variance) / 4),
    floor: 0.1,
    coldStartThreshold: 0.65,
    ceiling: 1,
  }),
};

function towardsMean(own: number, other: number): number {
  if (own === 0) return 0;
  if (other === 0) return own * Math.LN2;
  // log1p keeps the digits of nearly equal shares, but would round a minute share's logarithm to -Infinity.
  const excess = (own - other) / (own + other);
  return own * (excess > -0.5 ? Math.log1p(excess) : Math.log((2 * own) / (own + other)));
}

import type { BinsBasis } from '../basis.js';
import { type Metric, overBins } from '../metric.js';
import { chiSquareBound } from '../noise.js';

/** Σ (p−q)·ln(p/q) over smoothed bins. */
export const populationStability: Metric<BinsBasis> = {
  description: 'Population stability index',
  ...overBins(({ smoothed: { p, q } }) =>
    p.reduce((total, share, i) => total + (share - q[i]) * Math.log(share / q[i]), 0),
  ),
  bounds: ({ bins }, { variance }) => ({
    samplingNoise: chiSquareBound(bins) * variance,
    floor: 0.1,
    coldStartThreshold: 2,
    ceiling: Infinity,
  }),
};

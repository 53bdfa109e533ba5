import type { BinsBasis } from '../basis.js';
import { type Metric, overBins } from '../metric.js';
import { chiSquareBound } from '../noise.js';

/** Σ (p−q)·ln(p/q) over smoothed bins. */
export const populationStability: Metric<BinsBasis> = {
  description: 'Population stability index',
  ...overBins(({ smoothed: { p, q } }) => {
    let index = 0;
    for (let i = 0; i < p.length; i++) index += (p[i] - q[i]) * Math.log(p[i] / q[i]);
    return index;
  }),
  bounds: ({ bins }, { variance }) => ({
    samplingNoise: chiSquareBound(bins) * variance,
    floor: 0.1,
    coldStartThreshold: 2,
    ceiling: Infinity,
  }),
};

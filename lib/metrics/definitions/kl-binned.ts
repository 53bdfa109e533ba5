import type { BinsBasis } from '../basis.js';
import { type Metric, overBins } from '../metric.js';
import { chiSquareBound } from '../noise.js';

const { score, basis } = overBins(({ smoothed: { p, q } }) => {
  const divergence = p.reduce((total, share, i) => total + share * Math.log(share / q[i]), 0);
  return Math.max(0, divergence);
});

/** Σ p·ln(p/q) over smoothed bins. It is about half of `psi`, and so are its bounds. */
export const binnedKullbackLeibler: Metric<BinsBasis> = {
  description: 'Kullback–Leibler divergence over bins',
  score: { numeric: score.numeric, distribution: score.distribution },
  basis,
  bounds: ({ bins }, { variance }) => ({
    samplingNoise: (chiSquareBound(bins) * variance) / 2,
    floor: 0.05,
    coldStartThreshold: 1,
    ceiling: Infinity,
  }),
};

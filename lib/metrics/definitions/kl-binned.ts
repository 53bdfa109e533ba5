import { type Metric, overBins } from '../comparison.js';

const { numeric, distribution } = overBins(({ smoothed: { p, q } }) => {
  const divergence = p.reduce((total, share, i) => total + share * Math.log(share / q[i]), 0);
  return Math.max(0, divergence);
});

/** Σ p·ln(p/q) over smoothed bins. */
export const binnedKullbackLeibler: Metric = { numeric, distribution };

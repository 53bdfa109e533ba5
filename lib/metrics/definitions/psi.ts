import { overBins } from '../comparison.js';

/** Σ (p−q)·ln(p/q) over smoothed bins. */
export const populationStability = overBins(({ smoothed: { p, q } }) =>
  p.reduce((total, share, i) => total + (share - q[i]) * Math.log(share / q[i]), 0),
);

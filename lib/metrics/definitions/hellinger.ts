import { overBins } from '../comparison.js';

/** √(½ Σ (√p−√q)²), from 0 to 1. */
export const hellinger = overBins(({ shares: { p, q } }) => {
  const squares = p.reduce((total, share, i) => total + (Math.sqrt(share) - Math.sqrt(q[i])) ** 2, 0);
  return Math.sqrt(Math.min(1, squares / 2));
});

import { mean } from '../../metrics/summary.js';
import type { EmbeddingProfile } from './profile.js';
import { DIRECTION_STEPS, PAIRS, PROJECTION_STEPS } from './vector.js';

/** Where the unit vectors of one side lie. */
export interface Cloud {
  count: number;
  centre: Float64Array;
  /** The mean squared distance from the centre. */
  variance: number;
  /** The number of independent directions of equal variance that would make the centre as noisy. */
  effectiveDimensions: number;
}

export interface EmbeddingComparison {
  baseline: EmbeddingProfile;
  current: EmbeddingProfile;
  clouds: [baseline: Cloud, current: Cloud];
}

declare module '../../metrics/comparison.js' {
  interface Comparisons {
    embedding: EmbeddingComparison;
  }
}

export function cloudOf({ count, zeros, sums, projections, products }: EmbeddingProfile): Cloud {
  const centre = sums.map((sum) => sum / DIRECTION_STEPS / count);
  const variance = Math.max(0, 1 - zeros / count - centre.reduce((sum, value) => sum + value * value, 0));
  // The squared covariance of two projections with random signs is on average the sum of the squared eigenvalues.
  const squares = PAIRS.reduce((sum, [a, b], at) => {
    const covariance = products[at] / PROJECTION_STEPS ** 2 / count - mean(projections[a]) * mean(projections[b]);
    return sum + covariance ** 2 / PAIRS.length;
  }, 0);
  const effectiveDimensions = Math.max(1, Math.min(sums.length, variance ** 2 / squares || 1));
  return { count, centre, variance, effectiveDimensions };
}

export function compareEmbeddings(baseline: EmbeddingProfile, current: EmbeddingProfile): EmbeddingComparison {
  return { baseline, current, clouds: [cloudOf(baseline), cloudOf(current)] };
}

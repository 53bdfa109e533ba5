import { type Basis, rounded } from '../basis.js';
import { type Comparisons, exactScore } from '../comparison.js';
import type { Metric } from '../metric.js';
import { chiSquareBound } from '../noise.js';

type Cloud = Comparisons['embedding']['clouds'][number];

interface CentroidBasis extends Basis {
  /** The effective dimensions of the side that has fewer. */
  freedom?: number;
}

/** For two sides that have no spread of their own. Vectors of different lengths get it too. */
const CEILING = 2;
/** A smaller variance is that of rounding. */
const LEAST_VARIANCE = 1e-4;
/** The effective dimensions are an estimate, and the variance is not spread evenly over them, so they are divided by this. */
const FREEDOM_MARGIN = 2;

/** What sampling adds to the squared distance is taken off. The unit is the spread of both sides together. */
export function distanceBetween(baseline: Cloud, current: Cloud): number {
  if (baseline.centre.length !== current.centre.length) return CEILING;
  const squared = baseline.centre.reduce((sum, value, at) => sum + (value - current.centre[at]) ** 2, 0);
  const noiseOf = ({ variance, count }: Cloud): number => variance / Math.max(1, count - 1);
  const variance = Math.max(LEAST_VARIANCE, (baseline.variance + current.variance) / 2 + squared / 4);
  return Math.sqrt(Math.max(0, squared - noiseOf(baseline) - noiseOf(current)) / variance);
}

export const centroidDistance: Metric<CentroidBasis> = {
  description: 'How far the mean direction moved, beyond chance, as a share of the spread',
  score: { embedding: ({ clouds }) => exactScore(distanceBetween(...clouds)) },
  defaultFor: ['embedding'],
  basis: {
    embedding: ({ clouds }) => ({ freedom: rounded(Math.min(...clouds.map((side) => side.effectiveDimensions))) }),
  },
  bounds({ freedom = 1 }, { variance }) {
    const degrees = Math.max(1, freedom / FREEDOM_MARGIN);
    const samplingNoise = Math.sqrt((chiSquareBound(degrees) / degrees - 1) * variance);
    return { samplingNoise, floor: 0.03, coldStartThreshold: 0.25, ceiling: CEILING };
  },
};

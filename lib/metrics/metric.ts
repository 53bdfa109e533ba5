import type { Basis, BinsBasis } from './basis.js';
import { type Comparison, type ComparisonKind, type Comparisons, type Score, scoreOf } from './comparison.js';
import type { Measurement } from './measurement.js';

/**
 * What is known of a metric's threshold without history, in the metric's own unit. Floors and cold-start thresholds
 * were chosen on `npm run bench:detection`; run it after changing one.
 */
export interface Bounds {
  /** Sampling alone seldom passes this at these sizes. */
  samplingNoise: number;
  /** The smallest change worth an alert. */
  floor: number;
  /** A change so large that it is drift before any threshold has been learned. */
  coldStartThreshold: number;
  /** The most that the metric can read. */
  ceiling: number;
}

export interface BoundsContext {
  /** `samplingVariance` of the measurement. */
  variance: number;
  measurement: Measurement;
  /** The `before` of the metric's basis in earlier windows. */
  history: readonly { before: number }[];
}

type ByComparison<Result> = { [Kind in ComparisonKind]?: (comparison: Comparisons[Kind]) => Result };

export interface Metric<OwnBasis extends Basis = Basis> {
  /** What it measures, as the dashboard and the command line say it. */
  description: string;
  /** The metric fits each kind of comparison that it has a function for. Both sides have at least one value. */
  score: ByComparison<Score | 'too_many_values'>;
  /** Where it gets a learned threshold when a column names none. */
  defaultFor?: ComparisonKind[];
  /** What `bounds` will need to know of the two sides. */
  basis?: ByComparison<OwnBasis>;
  /** `basis` is empty where the metric has none, so each of its fields needs a default. */
  bounds(basis: OwnBasis, context: BoundsContext): Bounds;
  /** The lowest quantile of its history that may count as an ordinary change. */
  leastQuantile?: number;
}

/** The score and basis of a metric that needs only the bins' shares, and so fits numbers and categories alike. */
export function overBins(measure: (comparison: Comparison) => number) {
  const score = (comparison: Comparison): Score => scoreOf(comparison, measure(comparison));
  const basis = ({ binCount }: Comparison): BinsBasis => ({ bins: binCount });
  return {
    score: { numeric: score, categorical: score, distribution: score },
    basis: { numeric: basis, categorical: basis, distribution: basis },
  };
}

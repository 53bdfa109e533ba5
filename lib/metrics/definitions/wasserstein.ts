import { saturate } from '../../aggregates/profiles/moments.js';
import { type Basis, rounded } from '../basis.js';
import { type NumericComparison, type Score, scoreOf } from '../comparison.js';
import type { Bounds, BoundsContext, Metric } from '../metric.js';
import { deviation, shapeOf } from '../summary.js';

/** Keeps a constant baseline from dividing by zero. */
const LEAST_DEVIATION = 0.001;
/** The gap at one point passes this many of its deviations once in 100 times, and the whole area more seldom. */
const NOISE_DEVIATIONS = 2.6;
/** Multiplying a column by ten moves it by at least nine times its scatter, so this catches a change of unit. */
const COLD_START_SCATTERS = 6;

/** In the metric's unit. */
interface AreaBasis extends Basis {
  /** `areaDeviation` of the two sides. */
  wander?: number;
  /** The two sides' pooled standard deviation. */
  deviation?: number;
  /** The smaller of the two sides' mean distances from their medians. */
  narrower?: number;
}

export const wasserstein: Metric<AreaBasis> = {
  description: 'Area between the cumulative curves, in the column’s unit',
  score: { numeric: (comparison) => areaIn(1, comparison) },
  defaultFor: ['numeric'],
  basis: {
    numeric: (comparison) =>
      Object.assign(basisIn(1, comparison), { spread: rounded(shapeOf(comparison.baseline).scatter) }),
  },
  bounds,
};

export const normalisedWasserstein: Metric<AreaBasis> = {
  description: 'Area between the cumulative curves, in deviations of the baseline',
  score: { numeric: (comparison) => areaIn(baselineDeviation(comparison), comparison) },
  basis: { numeric: (comparison) => basisIn(baselineDeviation(comparison), comparison) },
  bounds,
};

const baselineDeviation = ({ baseline }: NumericComparison): number => Math.max(deviation(baseline), LEAST_DEVIATION);

function areaIn(unit: number, comparison: NumericComparison): Score {
  const moved = (comparison.baseline.summary?.moved ?? 0) + (comparison.current.summary?.moved ?? 0);
  return scoreOf(comparison, saturate(2 * (comparison.gaps.halfArea / unit)), { errorBound: saturate(moved / unit) });
}

function bounds({ wander = 0, deviation = 0, narrower = 0 }: AreaBasis, { variance }: BoundsContext): Bounds {
  const floor = 0.1 * deviation;
  return {
    samplingNoise: NOISE_DEVIATIONS * wander * Math.sqrt(variance),
    floor,
    coldStartThreshold: narrower > 0 ? Math.max(COLD_START_SCATTERS * narrower, floor) : deviation,
    ceiling: Infinity,
  };
}

/** Both metrics need it of the same comparison, one after the other. */
const areaDeviations = new WeakMap<NumericComparison, number>();

function basisIn(unit: number, comparison: NumericComparison): AreaBasis {
  const [before, now] = [shapeOf(comparison.baseline), shapeOf(comparison.current)];
  const ofArea = areaDeviations.get(comparison) ?? areaDeviation(comparison);
  areaDeviations.set(comparison, ofArea);
  return {
    wander: rounded(ofArea / unit),
    deviation: rounded(Math.hypot(before.deviation * Math.SQRT1_2, now.deviation * Math.SQRT1_2) / unit),
    narrower: rounded(Math.min(before.scatter, now.scatter) / unit),
  };
}

/**
 * ∫ √(F·(1−F)) dx for both sides pooled: how far the area between two samples' CDFs strays by chance. Pooling lets a
 * few outliers on either side raise it as much as they raise the area itself.
 */
function areaDeviation(comparison: NumericComparison): number {
  const { values, baseline, current } = comparison.aligned;
  const total = comparison.baseline.count + comparison.current.count;
  const weight = 1 / total;
  let half = 0;
  for (let i = 1, rows = 0; i < values.length; i++) {
    rows += baseline[i - 1] + current[i - 1];
    half += Math.sqrt(rows * (total - rows)) * weight * (values[i] * 0.5 - values[i - 1] * 0.5);
  }
  return saturate(2 * half);
}

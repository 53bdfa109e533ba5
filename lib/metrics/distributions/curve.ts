import { saturate, weightedMoments } from '../../aggregates/profiles/moments.js';
import { sum, tally } from '../../aggregates/profiles/tally.js';
import type { Sample } from './estimate.js';
import type { Theoretical } from './families.js';

/** Points at or below this height are left out. */
const LEAST_HEIGHT = 1e-10;

/** Points on a density curve, each with the width that the trapezoid rule gives it. `weights` is width times height. */
export interface Curve extends Sample {
  /** Logarithms of those widths and heights, which every distribution needs. */
  logWidths: Float64Array;
  logHeights: Float64Array;
}

/** Takes points in any order; those with the same x are averaged. Fewer than two that count make no curve. */
export function curveOf(xs: ArrayLike<number>, ys: ArrayLike<number>): Curve | undefined {
  const [keptXs, keptYs] = [new Float64Array(xs.length), new Float64Array(xs.length)];
  let kept = 0;
  let tallest = 0;
  for (let i = 0; i < xs.length; i++) {
    if (!(ys[i] > LEAST_HEIGHT && ys[i] < Infinity && Number.isFinite(xs[i]))) continue;
    keptXs[kept] = xs[i];
    keptYs[kept++] = ys[i];
    tallest = Math.max(tallest, ys[i]);
  }
  // Both curves are scaled to unit area in the end, so any scale will do, and these cannot overflow.
  const scaled = keptYs.subarray(0, kept).map((y) => y / tallest);
  const { values, sums } = tally(keptXs.subarray(0, kept), [scaled, new Float64Array(kept).fill(1)]);
  const last = values.length - 1;
  if (last < 1) return undefined;
  const [min, max] = [values[0], values[last]];
  const widths = values.map(
    (_, i) => saturate(values[Math.min(last, i + 1)] - values[Math.max(0, i - 1)]) / saturate(max - min),
  );
  const heights = sums[0].map((total, i) => total / sums[1][i]);
  const weights = widths.map((width, i) => width * heights[i]);
  const total = sum(weights);
  const moments = weightedMoments(values, weights);
  return {
    values,
    weights,
    total,
    min,
    max,
    ...moments,
    logWidths: widths.map(Math.log),
    logHeights: heights.map(Math.log),
  };
}

/**
 * ∫ p·ln(p/y) dx by the trapezoid rule, with both curves scaled to unit area. A point where the distribution's density is
 * infinite is left out. Undefined when the distribution has no density at any point.
 */
export function divergenceFromCurve(
  theoretical: Theoretical,
  { values, weights, logWidths, logHeights }: Curve,
): number | undefined {
  // The distribution's areas are kept relative to the largest so far, because far from its centre they would all underflow.
  let peak = -Infinity;
  let densityArea = 0;
  let logRatios = 0;
  let curveArea = 0;
  for (let i = 0; i < values.length; i++) {
    const logDensity = theoretical.logDensity(values[i]);
    if (logDensity === Infinity) continue;
    curveArea += weights[i];
    const logArea = logDensity + logWidths[i];
    if (!(logArea > -Infinity)) continue;
    if (logArea > peak) {
      const shrink = Math.exp(peak - logArea);
      logRatios = shrink === 0 ? 0 : (logRatios + densityArea * (peak - logArea)) * shrink;
      densityArea *= shrink;
      peak = logArea;
    }
    const area = Math.exp(logArea - peak);
    densityArea += area;
    if (area > 0) logRatios += area * (logDensity - peak - logHeights[i]);
  }
  return densityArea === 0
    ? undefined
    : Math.max(0, logRatios / densityArea + Math.log(curveArea) - Math.log(densityArea));
}

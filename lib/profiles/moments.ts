import type { Moments, NumericProfile } from './profile.js';

/** Holds a magnitude that overflowed at the largest double. */
export function saturate(value: number): number {
  return Math.min(value, Number.MAX_VALUE);
}

/** A power of two that brings `magnitude` near 1, so that squares neither overflow nor vanish. */
function unitFor(magnitude: number): number {
  return 2 ** -Math.max(-1000, Math.min(1000, Math.ceil(Math.log2(magnitude))));
}

/** The moments of ascending values with weights that add up to `total`. */
export function weightedMoments(values: Float64Array, weights: Float64Array, total: number): Moments {
  if (values.length === 0) return { mean: 0, deviation: 0 };
  const min = values[0];
  const max = values[values.length - 1];
  const unit = unitFor(Math.max(-min, max));

  let rough = 0;
  for (let i = 0; i < values.length; i++) rough += weights[i] * (values[i] * unit);
  rough /= total;

  // Measuring from the rough mean keeps the digits of 1e9 ± 1, and what is left over corrects that mean.
  let residue = 0;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    const distance = values[i] * unit - rough;
    residue += weights[i] * distance;
    squares += weights[i] * distance * distance;
  }
  residue /= total;
  const variance = min === max ? 0 : Math.max(0, squares / total - residue * residue);
  return {
    mean: Math.max(min, Math.min(max, (rough + residue) / unit)),
    deviation: saturate(Math.sqrt(variance) / unit),
  };
}

/** An exact profile's moments come from its table, so they cannot depend on how its rows were split. */
export function momentsOf(profile: NumericProfile): Moments {
  const { mean, deviation } = profile.summary ?? weightedMoments(profile.values, profile.counts, profile.count);
  return { mean, deviation };
}

/** The moments of several groups of rows taken together, whatever the order of the groups. */
export function pooledMoments(groups: (Moments & { count: number })[]): Moments {
  const ordered = groups.toSorted((a, b) => a.mean - b.mean || a.deviation - b.deviation || a.count - b.count);
  const total = ordered.reduce((rows, { count }) => rows + count, 0);
  const between = weightedMoments(
    Float64Array.from(ordered, ({ mean }) => mean),
    Float64Array.from(ordered, ({ count }) => count),
    total,
  );
  const deviation = ordered.reduce(
    (soFar, group) => Math.hypot(soFar, group.deviation * Math.sqrt(group.count / total)),
    between.deviation,
  );
  return { mean: between.mean, deviation: saturate(deviation) };
}

/** Both are 0 for a profile with no values. */
export function extremesOf({ summary, values }: NumericProfile): { min: number; max: number } {
  return { min: summary?.min ?? values[0] ?? 0, max: summary?.max ?? values.at(-1) ?? 0 };
}

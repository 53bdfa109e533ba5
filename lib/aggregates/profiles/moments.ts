import type { Moments, NumericProfile } from './profile.js';
import { firstAbove, ranksOf } from './tally.js';

/** Holds a magnitude that overflowed at the largest double. */
export function saturate(value: number): number {
  return Math.min(value, Number.MAX_VALUE);
}

/** A power of two that brings `magnitude` near 1, so that squares neither overflow nor vanish. */
function unitFor(magnitude: number): number {
  return 2 ** -Math.max(-1000, Math.min(1000, Math.ceil(Math.log2(magnitude))));
}

/** The moments of ascending values with positive weights. */
export function weightedMoments(values: Float64Array, weights: Float64Array): Moments {
  return rankedMoments(values, ranksOf(weights));
}

/** The same, from the running totals of the weights that `ranksOf` gives. */
export function rankedMoments(values: Float64Array, ranks: Float64Array): Moments {
  if (values.length === 0) return { mean: 0, deviation: 0 };
  const [min, max, total] = [values[0], values[values.length - 1], ranks[values.length]];
  const unit = unitFor(Math.max(-min, max));
  // The median is within one deviation of the mean, so measuring from it keeps the digits of 1e9 ± 1 in one pass.
  const origin = values[firstAbove(ranks, total / 2, 1, values.length) - 1] * unit;
  sumDistances(values, ranks, unit, origin);
  const [offset, squares] = [sums[0] / total, sums[1] / total];
  return {
    mean: Math.max(min, Math.min(max, (origin + offset) / unit)),
    deviation: saturate(Math.sqrt(Math.max(0, squares - offset * offset)) / unit),
  };
}

/** The sums live here, so that no code follows the loop: see the note in sort.ts. */
const sums = new Float64Array(2);

/** The weighted sums of the scaled values' distances from `origin`, and of their squares. */
function sumDistances(values: Float64Array, ranks: Float64Array, unit: number, origin: number): void {
  for (let i = 0, rank = 0, distances = 0, squares = 0; i < values.length; i++) {
    const next = ranks[i + 1];
    const distance = values[i] * unit - origin;
    const weighted = (next - rank) * distance;
    rank = next;
    sums[0] = distances += weighted;
    sums[1] = squares += weighted * distance;
  }
}

/** An exact profile's moments come from its table, so they cannot depend on how its rows were split. */
export function momentsOf(profile: NumericProfile): Moments {
  const { mean, deviation } = profile.summary ?? weightedMoments(profile.values, profile.counts);
  return { mean, deviation };
}

/** The moments of several groups of rows taken together, whatever the order of the groups. */
export function pooledMoments(groups: (Moments & { count: number })[]): Moments {
  const ordered = groups.toSorted((a, b) => a.mean - b.mean || a.deviation - b.deviation || a.count - b.count);
  const total = ordered.reduce((rows, { count }) => rows + count, 0);
  const between = weightedMoments(
    Float64Array.from(ordered, ({ mean }) => mean),
    Float64Array.from(ordered, ({ count }) => count),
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

import { saturate } from '../../aggregates/profiles/moments.js';
import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { scoreOf } from '../comparison.js';
import type { Metric } from '../metric.js';
import { rounded } from '../basis.js';
import { shapeOf } from '../summary.js';

const PERCENTILES = [1, 10, 20, 30, 40, 50, 60, 70, 80, 90, 99];

/**
 * How far the whole distribution moved: the least that any of its deciles, or its 1st or 99th percentile, moved, when
 * all moved the same way, and otherwise 0. Ordinary change tends to leave one end in place, and an offset does not.
 */
export const shift: Metric = {
  description: 'How far the distribution moved as a whole',
  score: {
    numeric(comparison) {
      const before = percentilesOf(comparison.baseline);
      const moves = percentilesOf(comparison.current).map((now, i) => now - before[i]);
      return scoreOf(comparison, saturate(Math.max(0, Math.min(...moves), -Math.max(...moves))));
    },
  },
  defaultFor: ['numeric'],
  basis: { numeric: ({ baseline }) => ({ spread: rounded(shapeOf(baseline).spread) }) },
  bounds: ({ spread = 0 }, { variance }) => ({
    samplingNoise: 1.5 * spread * Math.sqrt(variance),
    floor: 0.2 * spread,
    coldStartThreshold: 3 * spread,
    ceiling: Infinity,
  }),
  // The value is 0 in most windows, and those say nothing of how large it gets.
  leastQuantile: 0.95,
};

function percentilesOf({ values, counts, count }: NumericProfile): number[] {
  const found: number[] = [];
  for (let i = 0, rows = 0; i < values.length; i++) {
    rows += counts[i];
    while (found.length < PERCENTILES.length && rows * 100 >= PERCENTILES[found.length] * count) found.push(values[i]);
  }
  return found;
}

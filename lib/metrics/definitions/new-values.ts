import { crc32 } from 'node:zlib';
import { type CategoricalComparison, scoreOf } from '../comparison.js';
import type { Metric } from '../metric.js';
import type { Aligned } from '../alignment.js';
import { type Basis, type SinglesBasis, singlesOf } from '../basis.js';
import { unseenNoise } from '../noise.js';

/**
 * Share of the current values that the baseline never saw. A baseline past its limit has forgotten its rarest
 * categories, so then only those count that are too frequent now to have been among them.
 */
export const newValues: Metric<SinglesBasis> = {
  description: 'Share of values that the baseline never had',
  score: {
    categorical(comparison) {
      const { baseline, current, bins } = comparison;
      let unseen = 0;
      let seen = 0;
      for (let i = 0; i < bins.values.length; i++) {
        if (bins.values[i] === null) continue;
        if (bins.baseline[i] === 0) unseen += bins.current[i];
        else seen += bins.current[i];
      }
      const most = current.count - seen;
      const least = baseline.exact ? current.count - (comparison.exact ? seen : mostSeen(comparison)) : 0;
      const rows = Math.max(unseen, least);
      return scoreOf(comparison, rows / current.count, {
        errorBound: Math.max(rows - least, most - rows) / current.count,
      });
    },
  },
  defaultFor: ['categorical'],
  basis: {
    categorical: ({ baseline, current, aligned }) => ({
      singles: singlesOf(baseline),
      ...largestNewCategory(aligned, current.count),
    }),
  },
  bounds: ({ singles = 0 }, { variance }) => ({
    samplingNoise: unseenNoise(singles, variance),
    floor: 0.02,
    coldStartThreshold: 0.05,
    ceiling: 1,
  }),
};

/** The most rows of a window past its limit that can hold a category of the baseline. */
function mostSeen({ baseline, current }: CategoricalComparison): number {
  const known = new Set(baseline.values);
  const kept = current.counts.reduce((rows, now, i) => rows + (known.has(current.values[i]) ? now : 0), 0);
  return kept + Math.min(current.pooled, known.size * current.countError);
}

function largestNewCategory({ values, baseline, current }: Aligned<string[]>, rows: number): Basis {
  let largest = -1;
  for (let i = 0; i < values.length; i++)
    if (baseline[i] === 0 && (largest < 0 || current[i] > current[largest])) largest = i;
  return largest < 0 ? {} : { visitor: crc32(values[largest]), visit: current[largest] / rows };
}

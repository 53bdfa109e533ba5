import type { ValueProfile } from '../../aggregates/profiles/profile.js';
import { type CategoricalComparison, type NumericComparison, type Score, scoreOf } from '../comparison.js';
import { topCount } from '../summary.js';
import type { BoundsContext, Metric } from '../metric.js';
import { type ShareBasis, rounded } from '../basis.js';
import { shareNoise } from '../noise.js';

/** Shares this close count as the same. */
const SHARE_TOLERANCE = 0.01;
/** A share is usual once this many earlier windows had it. One may have been an incident. */
const WINDOWS_TO_BE_USUAL = 2;

/** Absolute change in the share of the most frequent value, each side's own: a stuck sensor or a default filled in. */
export const topShareChange: Metric<ShareBasis> = {
  description: 'Change in the share of the commonest value',
  score: { numeric: score, categorical: score },
  defaultFor: ['numeric'],
  basis: { numeric: basis, categorical: basis },
  bounds({ before = 0, after = 0 }, { variance, history }) {
    // A column that is nine tenths zeros can rise by only a tenth when it sticks, so the bounds shrink to that room.
    // They do not when the column has been this constant before, as rainfall is in a dry week.
    const ceiling = after > before && !hasBeenAt(after, history) ? 1 - before : 1;
    return {
      samplingNoise: shareNoise((before + after) / 2, variance),
      floor: 0.15,
      coldStartThreshold: Math.min(0.5, Math.max(0.02, 0.9 * ceiling)),
      ceiling,
    };
  },
};

function score(comparison: NumericComparison | CategoricalComparison): Score {
  const { baseline, current } = comparison;
  const [n, m] = [baseline.count, current.count];
  return scoreOf(comparison, Math.abs(topCount(baseline) * m - topCount(current) * n) / (n * m), {
    errorBound: Math.min(1, Math.max(shortfall(baseline) / n, shortfall(current) / m)),
    warnings: [],
  });
}

/** The most rows by which the count of one value can be short. */
function shortfall(profile: ValueProfile): number {
  return 'rankError' in profile ? 2 * profile.rankError : profile.countError;
}

function basis({ baseline, current }: NumericComparison | CategoricalComparison): ShareBasis {
  return { before: rounded(topCount(baseline) / baseline.count), after: rounded(topCount(current) / current.count) };
}

function hasBeenAt(topShare: number, history: BoundsContext['history']): boolean {
  let times = 0;
  for (const { before } of history) if (before >= topShare - SHARE_TOLERANCE) times++;
  return times >= WINDOWS_TO_BE_USUAL;
}

import { extremesOf, rankedMoments, saturate } from '../aggregates/profiles/moments.js';
import type { Cells, Moments, NumericProfile, ValueProfile } from '../aggregates/profiles/profile.js';
import { firstAbove, ranksOf } from '../aggregates/profiles/tally.js';

export { extremesOf as extremes };

export function mean(profile: NumericProfile): number {
  return momentsIn(profile).mean;
}

/** Population standard deviation. */
export function deviation(profile: NumericProfile): number {
  return momentsIn(profile).deviation;
}

/** What has been worked out of a profile. Each is a side of two comparisons at least, and a fixed baseline of all. */
interface Known {
  ranks?: Float64Array;
  moments?: Moments;
  shape?: Shape;
}

const known = new WeakMap<NumericProfile, Known>();

function knownOf(profile: NumericProfile): Known {
  let own = known.get(profile);
  if (!own) known.set(profile, (own = { ranks: undefined, moments: profile.summary, shape: undefined }));
  return own;
}

function momentsIn(profile: NumericProfile): Moments {
  return (knownOf(profile).moments ??= rankedMoments(profile.values, ranksIn(profile)));
}

/** The smallest value whose cumulative share is at least `share`; 0 for a profile with no values. */
export function quantile(profile: NumericProfile, share: number): number {
  const { values, count } = profile;
  if (share <= 0) return extremesOf(profile).min;
  if (share >= 1 || count === 0) return extremesOf(profile).max;
  const ranks = ranksIn(profile);
  // The product can round either way, so the search ends by the shares themselves.
  let place = Math.max(1, firstAbove(ranks, share * count - 2));
  while (place < values.length && ranks[place] / count < share) place++;
  return values[place - 1];
}

/** The share of values that are at most `x`. For many points, `rowCounter` is quicker. */
export function cdfAt(profile: NumericProfile, x: number): number {
  return profile.count === 0 ? 0 : rowCounter(profile)(x, true) / profile.count;
}

/** The rows of the most frequent value. Past the limit it can fall short, never over. */
export function topCount(profile: ValueProfile): number {
  const counts = (profile.type === 'numeric' && profile.summary?.ties) || profile.counts;
  let top = 0;
  for (let i = 0; i < counts.length; i++) if (counts[i] > top) top = counts[i];
  return top;
}

/** `ranksOf` the profile's counts. A fit asks twice for each distribution, over millions of values. */
export function ranksIn(profile: NumericProfile): Float64Array {
  return (knownOf(profile).ranks ??= ranksOf(profile.counts));
}

/**
 * Makes a function that counts the rows below `x`, or up to and including it.
 *
 * A rank summary holds rows in lumps, and which side of a bin edge a whole lump falls on is chance. That would read as
 * drift, so a lump is spread back over the gaps on either side, unless it mostly consists of its own value.
 */
export function rowCounter(profile: NumericProfile): (x: number, including: boolean) => number {
  const { values, counts, count, summary } = profile;
  const ranks = ranksIn(profile);
  const spreadToEachSide = (i: number): number => {
    if (!summary || i < 0 || i >= values.length || 2 * summary.ties[i] > counts[i]) return 0;
    return (counts[i] - summary.ties[i]) / 2;
  };
  const { min, max } = extremesOf(profile);

  return (x, including) => {
    if (x < min || (x === min && !including)) return 0;
    if (x > max || (x === max && including)) return count;
    const next = firstAbove(values, x);
    if (next > 0 && values[next - 1] === x) {
      return including ? ranks[next] - spreadToEachSide(next - 1) : ranks[next - 1] + spreadToEachSide(next - 1);
    }
    if (!summary) return ranks[next];
    const [left, right] = [values[next - 1] ?? min, values[next] ?? max];
    const along = (x / 2 - left / 2) / (right / 2 - left / 2) || 0;
    return ranks[next] - (1 - along) * spreadToEachSide(next - 1) + along * spreadToEachSide(next);
  };
}

/** The share of cells that are missing or invalid. */
export function emptyShare({ count, missing, invalid }: Cells): number {
  return (missing + invalid) / Math.max(1, count + missing + invalid);
}

interface Shape {
  /** The width of the middle 80%, which outliers do not reach. */
  spread: number;
  /** The mean distance from the median. Multiplying a column by ten moves it by at least nine times this. */
  scatter: number;
  deviation: number;
}

export function shapeOf(profile: NumericProfile): Shape {
  return (knownOf(profile).shape ??= findShape(profile));
}

function findShape(profile: NumericProfile): Shape {
  const { values, counts, count } = profile;
  const median = quantile(profile, 0.5);
  const weight = 1 / count;
  let half = 0;
  for (let i = 0; i < values.length; i++) half += counts[i] * weight * Math.abs(values[i] * 0.5 - median * 0.5);
  const spread = saturate(quantile(profile, 0.9) - quantile(profile, 0.1));
  return { spread, scatter: saturate(2 * half), deviation: deviation(profile) };
}

import TinyQueue from 'tinyqueue';
import { extremesOf, momentsOf, saturate } from './moments.js';
import type { NumericProfile } from './profile.js';
import { firstAbove, ranksOf } from './tally.js';

/** The share of the limit that is spent on tails and gaps. The rest bounds the rank error. */
const SPLIT_SHARE = 1 / 16;

/** Neighbouring entries, from `start` up to `end`, that one value will stand for. */
interface Group {
  start: number;
  end: number;
  /** Rows times width: how much area between CDFs can be lost in it. */
  cost: number;
}

/**
 * Brings a profile within `limit` values, by moving each group of neighbours onto its median.
 *
 * No group has more than count / (15/16 × limit) rows on either side of its median, so that is the most that a call
 * adds to `rankError`, whatever the data. At the default limit it is 1/15,360 of the rows: both sides of a comparison
 * can be compressed seven times over and keep `ks` within 0.001. A value with more rows than that is always the
 * median of its group, so it is kept, with its own count in `ties`.
 */
export function compress(profile: NumericProfile, limit: number): NumericProfile {
  if (profile.values.length <= limit) return profile;
  const splits = Math.min(Math.ceil(limit * SPLIT_SHARE), limit - 1);
  const ranks = ranksOf(profile.counts);
  const starts = groupByRank(ranks, profile.count / (limit - splits));
  const cuts = splitWidest(profile.values, ranks, starts, splits);
  return collapse(profile, ranks, Uint32Array.from(starts.concat(cuts)).sort());
}

/** Where each group starts, then where the last ends. All but the last hold more than `reach` rows. */
function groupByRank(ranks: Float64Array, reach: number): number[] {
  const size = ranks.length - 1;
  const starts = [0];
  for (let next = 0; next < size; starts.push(next)) {
    const below = ranks[next] + reach;
    while (next < size - 1 && ranks[next + 1] <= below) next++;
    const above = ranks[++next] + reach;
    while (next < size && ranks[next + 1] <= above) next++;
  }
  return starts;
}

/**
 * Even ranks alone would let an outlier vanish into its group, and with it most of a Wasserstein distance.
 * So the costliest group is cut at the middle of its range, again and again.
 */
function splitWidest(values: Float64Array, ranks: Float64Array, starts: number[], splits: number): number[] {
  const rows = ranks[ranks.length - 1];
  const group = (start: number, end: number): Group => ({
    start,
    end,
    cost: ((ranks[end] - ranks[start]) / rows) * (values[end - 1] / 2 - values[start] / 2),
  });
  const queue = new TinyQueue(
    starts.slice(1).map((end, i) => group(starts[i], end)),
    (a, b) => b.cost - a.cost,
  );
  const cuts: number[] = [];
  while (cuts.length < splits) {
    const widest = queue.pop();
    if (!widest?.cost) break;
    const { start, end } = widest;
    const cut = firstAbove(values, values[start] / 2 + values[end - 1] / 2, start + 1, end - 1);
    cuts.push(cut);
    queue.push(group(start, cut));
    queue.push(group(cut, end));
  }
  return cuts;
}

function collapse(profile: NumericProfile, ranks: Float64Array, starts: Uint32Array): NumericProfile {
  const size = starts.length - 1;
  const [values, counts, ties] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  const knownTies = profile.summary?.ties ?? profile.counts;
  let rankError = 0;
  let moved = profile.summary?.moved ?? 0;
  for (let i = 0; i < size; i++) {
    const start = starts[i];
    const end = starts[i + 1];
    const half = (ranks[start] + ranks[end]) / 2;
    let median = start;
    while (ranks[median + 1] < half) median++;
    values[i] = profile.values[median];
    counts[i] = ranks[end] - ranks[start];
    ties[i] = knownTies[median];
    rankError = Math.max(rankError, ranks[median] - ranks[start], ranks[end] - ranks[median + 1]);
    moved += distanceMoved(profile, start, end, values[i]);
  }
  return {
    ...profile,
    values,
    counts,
    exact: false,
    rankError: Math.min(profile.count, profile.rankError + rankError),
    summary: { ...momentsOf(profile), ...extremesOf(profile), ties, moved: saturate(moved) },
  };
}

/** What moving these entries to `target` adds to the mean distance that the profile's rows were moved. */
function distanceMoved({ values, counts, count }: NumericProfile, start: number, end: number, target: number): number {
  // Halves keep the distance from -1e308 to 1e308 finite.
  const weight = 2 / count;
  let distance = 0;
  for (let i = start; i < end; i++) distance += counts[i] * weight * Math.abs(values[i] * 0.5 - target * 0.5);
  return distance;
}

import TinyQueue from 'tinyqueue';
import { rankedMoments, saturate } from './moments.js';
import type { NumericProfile } from './profile.js';
import { sortDoubles } from './sort.js';
import { firstAbove, ranksOf } from './tally.js';

/** The share of the limit that is spent on tails and gaps. The rest bounds the rank error. */
const SPLIT_SHARE = 1 / 16;

/** A profile with the running totals of `ranksOf` in place of its counts. */
export type RankedProfile = Omit<NumericProfile, 'counts'> & { ranks: Float64Array };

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
  const { counts, ...rest } = profile;
  return summarise({ ...rest, ranks: ranksOf(counts) }, limit);
}

/** What `compress` does past the limit, for a caller that has ranks and need not make counts. */
export function summarise(profile: RankedProfile, limit: number): NumericProfile {
  const { values, ranks, count } = profile;
  const splits = Math.min(Math.ceil(limit * SPLIT_SHARE), limit - 1);
  const starts = groupByRank(ranks, count / (limit - splits));
  const cuts = splitWidest(values, ranks, starts, splits);
  return collapse(profile, withCuts(starts, cuts));
}

function withCuts(starts: number[], cuts: number[]): Uint32Array {
  const sorted = new Uint32Array(cuts).sort();
  const all = new Uint32Array(starts.length + cuts.length);
  for (let i = 0, cut = 0; i < all.length; i++) {
    all[i] = cut < sorted.length && sorted[cut] < starts[i - cut] ? sorted[cut++] : starts[i - cut];
  }
  return all;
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
  const costOf = (start: number, end: number): number =>
    ((ranks[end] - ranks[start]) / rows) * (values[end - 1] / 2 - values[start] / 2);
  const group = (start: number, end: number): Group => ({ start, end, cost: costOf(start, end) });
  const costs = new Float64Array(starts.length - 1).map((_, i) => costOf(starts[i], starts[i + 1]));
  const queue = new TinyQueue(
    largest(costs, splits).map((i) => group(starts[i], starts[i + 1])),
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

/** The places of the `count` largest costs, and of any that tie with them. No other group can have its turn. */
function largest(costs: Float64Array, count: number): number[] {
  const sorted = costs.slice();
  sortDoubles(sorted);
  const least = sorted[Math.max(0, costs.length - count)];
  const places: number[] = [];
  for (let i = 0; i < costs.length; i++) if (costs[i] >= least) places.push(i);
  return places;
}

/** Each group's median with its rows, the most rows on one side of a median, and how far rows moved on average. */
function medians({ values: all, ranks, summary }: RankedProfile, starts: Uint32Array) {
  const size = starts.length - 1;
  const [values, counts, ties] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  const table = { values, counts, ties, addedError: 0, moved: summary?.moved ?? 0 };
  for (let i = 0; i < size; i++) {
    const start = starts[i];
    const end = starts[i + 1];
    const middle = (ranks[start] + ranks[end]) / 2;
    let median = start;
    while (ranks[median + 1] <= middle) median++;
    values[i] = all[median];
    counts[i] = ranks[end] - ranks[start];
    ties[i] = summary ? summary.ties[median] : ranks[median + 1] - ranks[median];
    table.addedError = Math.max(table.addedError, ranks[median] - ranks[start], ranks[end] - ranks[median + 1]);
    table.moved += distanceMoved(all, ranks, start, end, median);
  }
  return table;
}

function collapse(profile: RankedProfile, starts: Uint32Array): NumericProfile {
  const { values: all, ranks, count, missing, invalid, summary } = profile;
  const { values, counts, ties, addedError, moved } = medians(profile, starts);
  const { mean, deviation } = summary ?? rankedMoments(all, ranks);
  const { min, max } = summary ?? { min: all[0], max: all[all.length - 1] };
  return {
    type: 'numeric',
    count,
    missing,
    invalid,
    values,
    counts,
    exact: false,
    rankError: Math.min(count, profile.rankError + addedError),
    summary: { mean, deviation, min, max, ties, moved: saturate(moved) },
  };
}

/** What moving a group onto its median adds to the mean distance that all rows were moved. */
function distanceMoved(values: Float64Array, ranks: Float64Array, start: number, end: number, median: number): number {
  // Halves keep the distance from -1e308 to 1e308 finite.
  const target = values[median] * 0.5;
  const weight = 2 / ranks[values.length];
  let distance = 0;
  for (let i = start; i < end; i++) distance += (ranks[i + 1] - ranks[i]) * weight * Math.abs(values[i] * 0.5 - target);
  return distance;
}

import TinyQueue from 'tinyqueue';
import { rankedMoments, saturate } from './moments.js';
import type { NumericProfile } from './profile.js';
import { reusable } from './scratch.js';
import { sortDoubles } from './sort.js';
import { firstAbove, ranksOf } from './tally.js';

/** The share of the limit that is spent on tails and gaps. The rest bounds the rank error. */
const SPLIT_SHARE = 1 / 16;

const spareStarts = reusable(Int32Array);
const spareCosts = reusable(Float64Array);
const spareSortedCosts = reusable(Float64Array);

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
  // One more than can be needed, in case the reach is rounded down.
  const room = spareStarts(limit + 2);
  const starts = room.subarray(0, groupByRank(ranks, count / (limit - splits), room));
  const cuts = splitWidest(values, ranks, starts, splits);
  return collapse(profile, withCuts(starts, cuts));
}

function withCuts(starts: Int32Array, cuts: number[]): Int32Array {
  const sorted = new Int32Array(cuts).sort();
  const all = new Int32Array(starts.length + cuts.length);
  for (let i = 0, cut = 0; i < all.length; i++) {
    all[i] = cut < sorted.length && sorted[cut] < starts[i - cut] ? sorted[cut++] : starts[i - cut];
  }
  return all;
}

/**
 * Writes where each group starts, then where the last ends, and returns the number of entries. The groups before the
 * last hold more than `reach` rows on average.
 *
 * A value with more than twice that is a group by itself, so the rows below it and up to it stay exact. Otherwise a few
 * rows from its neighbours could decide whether it is a bin's edge, and so move all of its rows to another bin.
 */
function groupByRank(ranks: Float64Array, reach: number, starts: Int32Array): number {
  const stride = Math.floor(reach);
  const size = ranks.length - 1;
  /** The last place, up to `end`, that is within reach. Where no value repeats, it is a stride away. */
  const within = (from: number, end: number): number => {
    const most = ranks[from] + reach;
    let place = from + stride <= end && ranks[from + stride] <= most ? from + stride : from;
    while (place < end && ranks[place + 1] <= most) place++;
    return place;
  };
  starts[0] = 0;
  let entries = 1;
  for (let next = 0; next < size; starts[entries++] = next) {
    const median = within(next, size - 1);
    const isFrequent = ranks[median + 1] - ranks[median] > 2 * reach;
    if (isFrequent && median > next) starts[entries++] = median;
    next = isFrequent ? median + 1 : within(median + 1, size);
  }
  return entries;
}

/**
 * Even ranks alone would let an outlier vanish into its group, and with it most of a Wasserstein distance.
 * So the costliest group is cut at the middle of its range, again and again.
 */
function splitWidest(values: Float64Array, ranks: Float64Array, starts: Int32Array, splits: number): number[] {
  const rows = ranks[ranks.length - 1];
  const costOf = (start: number, end: number): number =>
    ((ranks[end] - ranks[start]) / rows) * (values[end - 1] / 2 - values[start] / 2);
  const group = (start: number, end: number): Group => ({ start, end, cost: costOf(start, end) });
  const costs = spareCosts(starts.length - 1);
  for (let i = 0; i < costs.length; i++) costs[i] = costOf(starts[i], starts[i + 1]);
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
  const sorted = spareSortedCosts(costs.length);
  sorted.set(costs);
  sortDoubles(sorted);
  const least = sorted[Math.max(0, costs.length - count)];
  const places: number[] = [];
  for (let i = 0; i < costs.length; i++) if (costs[i] >= least) places.push(i);
  return places;
}

/** Each group's median with its rows, the most rows on one side of a median, and how far rows moved on average. */
function medians({ values: all, ranks, summary }: RankedProfile, starts: Int32Array) {
  const size = starts.length - 1;
  const [values, counts, ties] = [new Float64Array(size), new Float64Array(size), new Float64Array(size)];
  const table = { values, counts, ties, addedError: 0, moved: summary?.moved ?? 0 };
  for (let i = 0; i < size; i++) {
    const start = starts[i];
    const end = starts[i + 1];
    const middle = (ranks[start] + ranks[end]) / 2;
    const guess = (start + end) >>> 1;
    let median = ranks[guess] <= middle ? guess : start;
    while (ranks[median + 1] <= middle) median++;
    values[i] = all[median];
    counts[i] = ranks[end] - ranks[start];
    ties[i] = summary ? summary.ties[median] : ranks[median + 1] - ranks[median];
    table.addedError = Math.max(table.addedError, ranks[median] - ranks[start], ranks[end] - ranks[median + 1]);
    table.moved += distanceMoved(all, ranks, start, end, median);
  }
  return table;
}

function collapse(profile: RankedProfile, starts: Int32Array): NumericProfile {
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
  for (let i = start, rank = ranks[start]; i < end; i++) {
    const next = ranks[i + 1];
    distance += (next - rank) * weight * Math.abs(values[i] * 0.5 - target);
    rank = next;
  }
  return distance;
}

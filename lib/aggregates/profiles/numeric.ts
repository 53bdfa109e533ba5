import { compress, summarise } from './compress.js';
import { saturate, weightedMoments } from './moments.js';
import type { EmptyCells, NumericProfile } from './profile.js';
import { countRepeats } from './repeats.js';
import { reusable } from './scratch.js';
import { sortDoubles } from './sort.js';
import { firstNotFinite, sum, tally } from './tally.js';

const spareRanks = reusable(Float64Array);

/** Wraps a table that is already strictly ascending. */
export function exactNumeric(values: Float64Array, counts: Float64Array, cells: EmptyCells): NumericProfile {
  const { missing, invalid } = cells;
  return { type: 'numeric', count: sum(counts), missing, invalid, values, counts, exact: true, rankError: 0 };
}

/** Counts raw values; any that is not finite is an invalid cell. It overwrites `values`, and keeps no hold on them. */
export function numericFromValues(values: Float64Array, cells: EmptyCells, limit: number): NumericProfile {
  const repeats = countRepeats(values);
  return repeats
    ? numericFromCounts(repeats.values, repeats.counts, cells, limit)
    : numericBySorting(values, cells, limit);
}

/** The same, for values that are known to repeat little. */
export function numericBySorting(values: Float64Array, cells: EmptyCells, limit: number): NumericProfile {
  const finite = values.subarray(0, keepFinite(values));
  const count = finite.length;
  const empty = { missing: cells.missing, invalid: cells.invalid + values.length - count };
  sortDoubles(finite);
  const ranks = spareRanks(count + 1);
  const distinct = rankRuns(finite, ranks);
  ranks[distinct] = count;
  if (distinct <= limit) return exactNumeric(finite.slice(0, distinct), countsOf(ranks, distinct), empty);
  const table = { values: finite.subarray(0, distinct), ranks: ranks.subarray(0, distinct + 1) };
  return summarise({ type: 'numeric', count, ...empty, ...table, exact: true, rankError: 0 }, limit);
}

/** Moves the finite values to the front, and returns their number. */
function keepFinite(values: Float64Array): number {
  let kept = firstNotFinite(values);
  for (let i = kept; i < values.length; i++) if (Number.isFinite(values[i])) values[kept++] = values[i];
  return kept;
}

/** Moves the distinct values to the front, with -0 as 0, writes where each began, and returns their number. */
function rankRuns(sorted: Float64Array, ranks: Float64Array): number {
  let distinct = 0;
  for (let i = 0, previous = NaN; i < sorted.length; i++) {
    const value = sorted[i];
    if (value === previous) continue;
    sorted[distinct] = previous = value + 0;
    ranks[distinct++] = i;
  }
  return distinct;
}

function countsOf(ranks: Float64Array, length: number): Float64Array {
  const counts = new Float64Array(length);
  for (let i = 0; i < length; i++) counts[i] = ranks[i + 1] - ranks[i];
  return counts;
}

/** Takes value and count pairs in any order. Repeats are added, and values that are not finite are invalid cells. */
export function numericFromCounts(
  values: ArrayLike<number>,
  counts: ArrayLike<number>,
  cells: EmptyCells,
  limit: number,
): NumericProfile {
  const keptValues = new Float64Array(values.length);
  const keptCounts = new Float64Array(values.length);
  let kept = 0;
  let { invalid } = cells;
  for (let i = 0; i < values.length; i++) {
    const count = counts[i];
    if (!Number.isInteger(count) || count < 0) throw new RangeError(`${count} is not a count of rows.`);
    if (!Number.isFinite(values[i])) invalid += count;
    else if (count > 0) {
      keptValues[kept] = values[i];
      keptCounts[kept++] = count;
    }
  }
  const table = tally(keptValues.subarray(0, kept), [keptCounts.subarray(0, kept)]);
  return compress(exactNumeric(table.values, table.sums[0], { missing: cells.missing, invalid }), limit);
}

/**
 * What a database sends for a column with too many distinct values to send them all. From its table of value, count
 * and running total, it picks, in any order:
 *
 * - the smallest and the largest value, which are required;
 * - each value whose rows reach or pass a multiple of step = ceil(2 × rows / limit), that is, where
 *   floor(cumulative / step) > floor((cumulative − count) / step). This keeps every frequent value, and holds the rank
 *   error to rows / limit;
 * - any others. The outermost few hundred, and both ends of the widest gaps, keep Wasserstein distances close.
 *
 * The error is worked out from what was sent, so it is true for any choice.
 */
export interface RankedValues {
  values: ArrayLike<number>;
  /** Rows that hold each value. */
  counts: ArrayLike<number>;
  /** Rows that hold each value or a smaller one. */
  cumulative: ArrayLike<number>;
  /** Of all rows. Where the engine overflows, leave both out: they are then taken from the values sent. */
  mean?: number | null;
  /** Population standard deviation. */
  deviation?: number | null;
}

export function numericFromRanks(ranked: RankedValues, cells: EmptyCells, limit: number): NumericProfile {
  const sent = Float64Array.from(ranked.values);
  if (!sent.every(Number.isFinite)) throw new RangeError('Ranked values must be finite.');
  const { values, sums } = tally(sent, [Float64Array.from(ranked.counts), Float64Array.from(ranked.cumulative)]);
  const [ties, cumulative] = sums;
  if (values.length < sent.length) throw new RangeError('Ranked values must be distinct.');

  const counts = ties.slice();
  const rows = cumulative.at(-1) ?? 0;
  let rankError = 0;
  let moved = 0;
  for (let i = 0; i < values.length; i++) {
    const between = cumulative[i] - ties[i] - (i > 0 ? cumulative[i - 1] : 0);
    if (!Number.isInteger(between) || between < 0 || !(ties[i] >= 1) || (i === 0 && between > 0)) {
      throw new RangeError(`The ranks do not add up at ${values[i]}. They must start with the smallest value.`);
    }
    if (between === 0) continue;
    // Half of the rows between two values go to each, which halves the error. An odd row goes left and right in turn.
    const upper = Math.floor((between + (i % 2)) / 2);
    counts[i - 1] += between - upper;
    counts[i] += upper;
    const larger = Math.ceil(between / 2);
    rankError = Math.max(rankError, larger);
    moved += (larger / rows) * (values[i] / 2 - values[i - 1] / 2) * 2;
  }

  const profile = exactNumeric(values, counts, cells);
  if (rankError === 0) return compress(profile, limit);
  const fallback = weightedMoments(values, counts);
  const summary = {
    mean: finiteOr(ranked.mean, fallback.mean),
    deviation: finiteOr(ranked.deviation, fallback.deviation),
    min: values[0],
    max: values[values.length - 1],
    ties,
    moved: saturate(moved),
  };
  return compress({ ...profile, exact: false, rankError, summary }, limit);
}

function finiteOr(value: number | null | undefined, fallback: number): number {
  return typeof value === 'number' && Number.isFinite(value) ? value : fallback;
}

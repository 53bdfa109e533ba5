import { sortDoubles } from './sort.js';

/** Strictly ascending values, and for each of some columns the sum of its entries at each value. */
export interface Tally {
  values: Float64Array;
  sums: Float64Array[];
}

/** Groups the columns' entries by finite value. It reorders `values`, and may return the arrays it was given. */
export function tally(values: Float64Array, columns: Float64Array[]): Tally {
  // Adding 0 turns -0 into 0.
  for (let i = 0; i < values.length; i++) values[i] += 0;
  if (isAscending(values)) return { values, sums: columns };

  const order = new Uint32Array(values.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  sortDoubles(values, order);

  let distinct = 1;
  for (let i = 1; i < values.length; i++) if (values[i] !== values[i - 1]) distinct++;
  const sums = columns.map((column) => sumRuns(values, order, column, distinct));
  for (let i = 1, kept = 1; i < values.length; i++) if (values[i] !== values[kept - 1]) values[kept++] = values[i];
  return { values: distinct === values.length ? values : values.slice(0, distinct), sums };
}

function sumRuns(sorted: Float64Array, order: Uint32Array, column: Float64Array, distinct: number): Float64Array {
  const sums = new Float64Array(distinct);
  for (let i = 0, run = 0; i < sorted.length; i++) {
    if (i > 0 && sorted[i] !== sorted[i - 1]) run++;
    sums[run] += column[order[i]];
  }
  return sums;
}

export function isAscending(values: ArrayLike<number>): boolean {
  for (let i = 1; i < values.length; i++) if (!(values[i] > values[i - 1])) return false;
  return true;
}

/** The first index in [from, to) whose value is not finite, else `to`. */
export function firstNotFinite(values: Float64Array, from = 0, to = values.length): number {
  let i = pastFiniteFours(values, from, to);
  while (i < to && Number.isFinite(values[i])) i++;
  return i;
}

/**
 * A finite sum has only finite terms, and V8 takes as long over the steps of a loop as over their work. It stands
 * apart because V8 kept dropping the compiled loop on reaching the one after it.
 */
function pastFiniteFours(values: Float64Array, from: number, to: number): number {
  let i = from;
  while (i + 4 <= to && Number.isFinite(values[i] + values[i + 1] + (values[i + 2] + values[i + 3]))) i += 4;
  return i;
}

export function sum(numbers: Float64Array): number {
  let total = 0;
  for (let i = 0; i < numbers.length; i++) total += numbers[i];
  return total;
}

export function sumAt(numbers: number[], places: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < places.length; at++) total += numbers[places[at]];
  return total;
}

/** The first index in [from, to) whose value is above `x`, else `to`. */
export function firstAbove(ascending: ArrayLike<number>, x: number, from = 0, to = ascending.length): number {
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (ascending[middle] > x) to = middle;
    else from = middle + 1;
  }
  return from;
}

/** Entry i is the sum of the counts before i; one more entry holds the total. */
export function ranksOf(counts: Float64Array): Float64Array {
  const ranks = new Float64Array(counts.length + 1);
  for (let i = 0, rank = 0; i < counts.length; i++) ranks[i + 1] = rank += counts[i];
  return ranks;
}

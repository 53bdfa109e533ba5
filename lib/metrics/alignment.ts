import type { CategoricalProfile, NumericProfile } from '../aggregates/profiles/profile.js';
import { reusable } from '../aggregates/profiles/scratch.js';
import type { BinCounts } from './bins.js';

/** Every value that either side has, ascending, with its rows on each. */
export interface Aligned<Values> extends BinCounts {
  values: Values;
}

const spareSpace = reusable(Float64Array);

/** The result is good only until the next call. */
export function alignNumbers(baseline: NumericProfile, current: NumericProfile): Aligned<Float64Array> {
  const most = baseline.values.length + current.values.length;
  const space = spareSpace(3 * most).fill(0, most);
  const size = interleave(baseline, current, space, most);
  const part = (index: number) => space.subarray(index * most, index * most + size);
  return { values: part(0), baseline: part(1), current: part(2) };
}

/** Writes the values, then each side's rows, `most` places apart, and returns the number of values. */
function interleave(baseline: NumericProfile, current: NumericProfile, space: Float64Array, most: number): number {
  const { values: a, counts: before } = baseline;
  const { values: b, counts: now } = current;
  let size = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; size++) {
    const left = i < a.length ? a[i] : Infinity;
    const right = j < b.length ? b[j] : Infinity;
    space[size] = left < right ? left : right;
    if (left <= right) space[most + size] = before[i++];
    if (right <= left) space[2 * most + size] = now[j++];
  }
  return size;
}

/** How the two CDFs differ. */
export interface Gaps {
  /** The largest gap, in whole multiples of 1/(n·m), so that 0.3 comes out as 0.3. */
  widest: number;
  /** Half the area between them, which is finite even from -1e308 to 1e308. */
  halfArea: number;
}

/** `n` and `m` are the rows of the baseline and of the current window. */
export function gapsOf({ values, baseline, current }: Aligned<Float64Array>, n: number, m: number): Gaps {
  const step = 1 / (n * m);
  const gaps = { widest: 0, halfArea: 0 };
  for (let i = 1, before = 0, now = 0, halfArea = 0; i < values.length; i++) {
    before += baseline[i - 1];
    now += current[i - 1];
    const gap = Math.abs(before * m - now * n);
    if (gap > gaps.widest) gaps.widest = gap;
    gaps.halfArea = halfArea += gap * step * (values[i] * 0.5 - values[i - 1] * 0.5);
  }
  return gaps;
}

export function alignCategories(baseline: CategoricalProfile, current: CategoricalProfile): Aligned<string[]> {
  const [a, b] = [baseline.values, current.values];
  const values: string[] = [];
  const [before, now] = [new Float64Array(a.length + b.length), new Float64Array(a.length + b.length)];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const inBaseline = j === b.length || (i < a.length && a[i] <= b[j]);
    const inCurrent = !inBaseline || a[i] === b[j];
    const place = values.push(inBaseline ? a[i] : b[j]) - 1;
    if (inBaseline) before[place] = baseline.counts[i++];
    if (inCurrent) now[place] = current.counts[j++];
  }
  return { values, baseline: before.subarray(0, values.length), current: now.subarray(0, values.length) };
}

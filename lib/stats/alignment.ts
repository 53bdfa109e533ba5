import type { CategoricalProfile, NumericProfile } from '../profiles/profile.js';
import type { BinCounts } from './bins.js';

/** Every value that either side has, ascending, with its rows on each. */
export interface Aligned<Values> extends BinCounts {
  values: Values;
}

export function alignNumbers(baseline: NumericProfile, current: NumericProfile): Aligned<Float64Array> {
  const [a, b] = [baseline.values, current.values];
  const most = a.length + b.length;
  const space = new Float64Array(3 * most);
  let size = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; size++) {
    const left = i < a.length ? a[i] : Infinity;
    const right = j < b.length ? b[j] : Infinity;
    space[size] = left < right ? left : right;
    if (left <= right) space[most + size] = baseline.counts[i++];
    if (right <= left) space[2 * most + size] = current.counts[j++];
  }
  const part = (index: number) => space.subarray(index * most, index * most + size);
  return { values: part(0), baseline: part(1), current: part(2) };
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

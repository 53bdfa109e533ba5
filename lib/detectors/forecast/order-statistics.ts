/** Past this length the built-in sort is faster than insertion. */
const SHORT = 20;
const scratch = new Float64Array(SHORT);

/** The values in ascending order, at the start of an array that holds until the next call. */
function sorted(values: number[]): Float64Array {
  if (values.length > SHORT) return new Float64Array(values).sort();
  for (let next = 0; next < values.length; next++) {
    const value = values[next];
    let at = next;
    for (; at > 0 && scratch[at - 1] > value; at--) scratch[at] = scratch[at - 1];
    scratch[at] = value;
  }
  return scratch;
}

function quantileOf(ascending: Float64Array, length: number, share: number): number {
  if (length === 0) return NaN;
  const at = (length - 1) * share;
  const below = ascending[Math.floor(at)];
  return below + (ascending[Math.ceil(at)] - below) * (at - Math.floor(at));
}

/** NaN for no values. */
export const medianOf = (values: number[]): number => quantileOf(sorted(values), values.length, 0.5);

/** The mean without the lowest and the highest quarter: as safe from stray values as a median, and less noisy. */
export function midMeanOf(values: number[]): number {
  const [ascending, dropped] = [sorted(values), (values.length + 1) >> 2];
  let total = 0;
  for (let at = dropped; at < values.length - dropped; at++) total += ascending[at];
  return total / (values.length - 2 * dropped);
}

/**
 * The two largest of some errors' sizes, and the standard deviation of normal errors with such sizes: by their median
 * or, where the tails are heavier, their 90th percentile. A few wild errors move neither.
 */
export function spreadOf(sizes: number[]): { scale: number; largest: number; second: number } {
  const [ascending, { length }] = [sorted(sizes), sizes];
  const scale = Math.max(1.48 * quantileOf(ascending, length, 0.5), 0.61 * quantileOf(ascending, length, 0.9));
  return { scale, largest: ascending[length - 1], second: ascending[length - 2] };
}

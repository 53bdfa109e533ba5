/** Sorts in place. The lists are short, and insertion beats the built-in sort on them several times over. */
function sortShort(values: number[]): void {
  if (values.length > 64) return void values.sort((a, b) => a - b);
  for (let next = 1; next < values.length; next++) {
    const value = values[next];
    let at = next;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

/** NaN for no values. It reorders them. */
export function quantileOf(values: number[], share: number): number {
  if (values.length === 0) return NaN;
  sortShort(values);
  const at = (values.length - 1) * share;
  const below = values[Math.floor(at)];
  return below + (values[Math.ceil(at)] - below) * (at % 1);
}

export const medianOf = (values: number[]): number => quantileOf(values, 0.5);

/**
 * The standard deviation of normal errors with these sizes, by their median or, where the tails are heavier, their
 * 90th percentile. A few wild errors move neither.
 */
export function robustScale(sizes: number[]): number {
  return Math.max(1.48 * medianOf(sizes), 0.61 * quantileOf(sizes, 0.9));
}

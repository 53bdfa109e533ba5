/** The least x in [low, high] at which a rising function reaches `target`, to the last bit that matters. */
export function solveRising(rising: (x: number) => number, target: number, low: number, high: number): number {
  while (high - low > Number.EPSILON * Math.max(1, Math.abs(low), Math.abs(high))) {
    const middle = (low + high) / 2;
    if (rising(middle) < target) low = middle;
    else high = middle;
  }
  return high;
}

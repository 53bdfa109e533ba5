// The exact p-value of the two-sample Kolmogorov–Smirnov test. Every order of the pooled values is a path from (0, 0)
// to (n, m), and the gap between the CDFs at (i, j) is |i·m − j·n| / (n·m).
import { workspace } from '../wasm/workspace.js';

/** The largest sample on either side. No count of paths then passes 2¹⁰⁰⁰, so a double can hold it. */
export const EXACT_SAMPLE = 1000;

/** k! / cᵏ. With c = EXACT_SAMPLE / e they all fit in a double, and c cancels in a binomial coefficient. */
const SCALED_FACTORIALS = new Float64Array(EXACT_SAMPLE + 1).fill(1);
for (let k = 1; k <= EXACT_SAMPLE; k++) SCALED_FACTORIALS[k] = (SCALED_FACTORIALS[k - 1] * k * Math.E) / EXACT_SAMPLE;
const RECIPROCALS = SCALED_FACTORIALS.map((factorial) => 1 / factorial);

const lattice = workspace((list) => ({
  factorials: list(Float64Array, EXACT_SAMPLE + 1),
  reciprocals: list(Float64Array, EXACT_SAMPLE + 1),
  // A diagonal has a spare entry before its first point.
  head: list(Float64Array, EXACT_SAMPLE + 2).subarray(1),
  tail: list(Float64Array, EXACT_SAMPLE + 2).subarray(1),
}));

/**
 * The share of paths on which |i·m − j·n| reaches `gap`, a whole number. It counts those paths and not their complement,
 * so that a tiny p keeps its digits.
 */
export function exactTwoSampleP(gap: number, n: number, m: number): number {
  if (gap <= 0) return 1;
  const { loops, factorials, reciprocals, head, tail } = lattice();
  factorials.set(SCALED_FACTORIALS);
  reciprocals.set(RECIPROCALS);
  const scale = 2 ** (-((n + m) >> 1) / 2);
  const share = loops.shareReaching(
    gap,
    n,
    m,
    scale,
    factorials.byteOffset,
    reciprocals.byteOffset,
    head.byteOffset,
    tail.byteOffset,
  );
  return Math.min(1, share);
}

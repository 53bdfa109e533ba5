// The exact p-value of the two-sample Kolmogorov–Smirnov test. Every order of the pooled values is a path from (0, 0)
// to (n, m), and the gap between the CDFs at (i, j) is |i·m − j·n| / (n·m). Diagonal k holds the points with i + j = k.

/** The largest sample on either side. No count of paths then passes 2¹⁰⁰⁰, so a double can hold it. */
export const EXACT_SAMPLE = 1000;

/** k! / cᵏ. With c = EXACT_SAMPLE / e they all fit in a double, and c cancels in a binomial coefficient. */
const SCALED_FACTORIALS = new Float64Array(EXACT_SAMPLE + 1).fill(1);
for (let k = 1; k <= EXACT_SAMPLE; k++) SCALED_FACTORIALS[k] = (SCALED_FACTORIALS[k - 1] * k * Math.E) / EXACT_SAMPLE;
const RECIPROCALS = SCALED_FACTORIALS.map((factorial) => 1 / factorial);

/** The number of paths to point i of diagonal k. */
function pathsTo(k: number, i: number): number {
  return i < 0 || i > k ? 0 : SCALED_FACTORIALS[k] * RECIPROCALS[i] * RECIPROCALS[k - i];
}

/** By i, the paths to each point of one diagonal that have reached the gap. Outside `first` to `last`, all have. */
interface Diagonal {
  k: number;
  first: number;
  last: number;
  reached: Float64Array;
}

const BUFFERS = [0, 1].map(() => new Float64Array(EXACT_SAMPLE + 2));

/** Moves on to diagonal `to` by Pascal's rule, which takes one addition a point. */
function advance(diagonal: Diagonal, to: number, gap: number, n: number, m: number): void {
  const { reached } = diagonal;
  let { first, last } = diagonal;
  for (let k = diagonal.k + 1; k <= to && first <= last; k++) {
    // Each end of the stretch within the gap moves by one point at most.
    const from = k - first > m || k * n - first * (n + m) >= gap ? first + 1 : first;
    const upTo = last < n && (last + 1) * (n + m) - k * n < gap ? last + 1 : last;
    if (upTo > last) reached[upTo] = pathsTo(k - 1, upTo);
    addNeighbours(reached, from, upTo, from > first ? reached[from - 1] : pathsTo(k - 1, from - 1));
    first = from;
    last = upTo;
  }
  Object.assign(diagonal, { k: to, first, last });
}

/** Adds to each entry the one before it, four to a step because V8 spends as long on a step as on its work. */
function addNeighbours(counts: Float64Array, first: number, last: number, before: number): void {
  let i = first;
  for (; i + 3 <= last; i += 4) {
    const a = counts[i];
    const b = counts[i + 1];
    const c = counts[i + 2];
    const d = counts[i + 3];
    counts[i] = before + a;
    counts[i + 1] = a + b;
    counts[i + 2] = b + c;
    counts[i + 3] = c + d;
    before = d;
  }
  for (; i <= last; i++) {
    const own = counts[i];
    counts[i] = before + own;
    before = own;
  }
}

/**
 * The share of paths on which |i·m − j·n| reaches `gap`. It counts those paths and not their complement, so that a
 * tiny p keeps its digits. A path read backwards has the same gaps, so the counts up to the middle serve both halves.
 */
export function exactTwoSampleP(gap: number, n: number, m: number): number {
  if (gap <= 0) return 1;
  const middle = (n + m) >> 1;
  // No path can have reached the gap by this diagonal.
  const start = Math.min(middle, Math.ceil(gap / Math.max(n, m)) - 1);
  const head = { k: start, first: Math.max(0, start - m), last: Math.min(start, n), reached: BUFFERS[0].fill(0) };
  advance(head, middle, gap, n, m);
  BUFFERS[1].set(head.reached);
  const tail = { ...head, reached: BUFFERS[1] };
  advance(tail, n + m - middle, gap, n, m);

  // Scaled so that the product of two counts stays within a double.
  const scale = 2 ** (-middle / 2);
  let all = 0;
  let reaching = 0;
  for (let i = Math.max(0, middle - m); i <= Math.min(middle, n); i++) {
    const j = n - i;
    const heads = pathsTo(head.k, i) * scale;
    const tails = pathsTo(tail.k, j) * scale;
    const reachingHeads = i < head.first || i > head.last ? heads : head.reached[i] * scale;
    const reachingTails = j < tail.first || j > tail.last ? tails : tail.reached[j] * scale;
    all += heads * tails;
    reaching += reachingHeads * tails + (heads - reachingHeads) * reachingTails;
  }
  return Math.min(1, reaching / all);
}

// Counts of lattice paths, as lib/metrics/lattice-paths.ts describes them. Diagonal k holds the points with i + j = k.
// Its list has a double for each i: the paths to that point which have reached the gap. It also has room for i = -1.

let factorials = 0;
let reciprocals = 0;
/** Outside this stretch of the latest diagonal, all paths have reached the gap. */
let firstWithin = 0;
let lastWithin = 0;

/** The number of paths to point i of diagonal k. */
function pathsTo(k: i32, i: i32): f64 {
  if (i < 0 || i > k) return 0;
  return load<f64>(factorials + 8 * k) * load<f64>(reciprocals + 8 * i) * load<f64>(reciprocals + 8 * (k - i));
}

/** Adds to each double the one before it, from the address `last` down to `first`. */
function addNeighbours(first: i32, last: i32): void {
  let at = last;
  if (ASC_FEATURE_SIMD) {
    for (; at - 56 >= first; at -= 64) {
      const before = at - 64;
      v128.store(before, f64x2.add(v128.load(before, 48), v128.load(before, 56)), 56);
      v128.store(before, f64x2.add(v128.load(before, 32), v128.load(before, 40)), 40);
      v128.store(before, f64x2.add(v128.load(before, 16), v128.load(before, 24)), 24);
      v128.store(before, f64x2.add(v128.load(before), v128.load(before, 8)), 8);
    }
  }
  for (; at >= first; at -= 8) store<f64>(at, load<f64>(at - 8) + load<f64>(at));
}

/** Moves from one diagonal to a later one by Pascal's rule, which takes one addition a point. */
function advance(reached: i32, from: i32, to: i32, gap: i32, n: i32, m: i32): void {
  let first = firstWithin;
  let last = lastWithin;
  for (let k = from + 1; k <= to && first <= last; k++) {
    // Each end of the stretch within the gap moves by one point at most.
    if (k - first > m || k * n - first * (n + m) >= gap) first++;
    else store<f64>(reached + 8 * (first - 1), inline.always(pathsTo(k - 1, first - 1)));
    if (last < n && (last + 1) * (n + m) - k * n < gap) {
      last++;
      store<f64>(reached + 8 * last, inline.always(pathsTo(k - 1, last)));
    }
    inline.always(addNeighbours(reached + 8 * first, reached + 8 * last));
  }
  firstWithin = first;
  lastWithin = last;
}

/**
 * The share of paths to (n, m) that reach `gap`. A path read backwards has the same gaps, so the counts up to the middle
 * serve both halves. `head` and `tail` are room for a diagonal each, and `scale` keeps a product of two counts finite.
 */
export function shareReaching(
  gap: i32,
  n: i32,
  m: i32,
  scale: f64,
  scaledFactorials: i32,
  theirReciprocals: i32,
  head: i32,
  tail: i32,
): f64 {
  factorials = scaledFactorials;
  reciprocals = theirReciprocals;
  const middle = (n + m) >> 1;
  const rest = n + m - middle;
  // No path can have reached the gap by this diagonal.
  const start = min(middle, (gap - 1) / max(n, m));
  firstWithin = max(0, start - m);
  lastWithin = min(start, n);
  memory.fill(head, 0, 8 * (n + 1));
  advance(head, start, middle, gap, n, m);
  const headFirst = firstWithin;
  const headLast = lastWithin;
  memory.copy(tail, head, 8 * (n + 1));
  advance(tail, middle, rest, gap, n, m);

  let all: f64 = 0;
  let reaching: f64 = 0;
  for (let i = max(0, middle - m); i <= min(middle, n); i++) {
    const j = n - i;
    const heads = inline.always(pathsTo(middle, i)) * scale;
    const tails = inline.always(pathsTo(rest, j)) * scale;
    const reachingHeads = i < headFirst || i > headLast ? heads : load<f64>(head + 8 * i) * scale;
    const reachingTails = j < firstWithin || j > lastWithin ? tails : load<f64>(tail + 8 * j) * scale;
    all += heads * tails;
    reaching += reachingHeads * tails + (heads - reachingHeads) * reachingTails;
  }
  return reaching / all;
}

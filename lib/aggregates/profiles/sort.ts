import { CELLS, type Lane, ROUGH_CAPACITY, bucketByCell, orderRoughly } from './rough-order.js';
import { reusable } from './scratch.js';

/** Runs this short are left to the insertion sort. */
const SHORT_RUN = 24;
/** From this length on, the rough order pays for its tables. */
const LONG_RUN = 16_384;
/** More buckets than this would scatter writes beyond the cache. */
const MAX_BUCKETS = 65_536;

const spareValues = reusable(Float64Array);
const spareBuckets = reusable(Uint16Array);

interface Workspace {
  data: Lane;
  spare: Lane;
  /** The bucket of each value in the current pass. */
  buckets: Uint16Array;
  /** Bucket sizes that become offsets, one array for each depth of recursion. */
  offsets: Uint32Array[];
}

/**
 * Sorts finite doubles in place, and `tags` along with them. The sort is stable, but for the order of -0 and 0.
 *
 * A long array is first brought nearly into order, and an insertion sort does the rest. Short arrays, and the tight
 * clusters that this leaves unsorted, are spread over buckets between their extremes, about one value to each.
 * So are the cells that a very long array is first cut into.
 */
export function sortDoubles(values: Float64Array, tags?: Uint32Array): void {
  const data = { values, tags };
  const { length } = values;
  if (length <= SHORT_RUN) return void insertionSort(data, 0, length);
  const spare = { values: spareValues(length), tags: tags && new Uint32Array(length) };
  const space = { data, spare, buckets: spareBuckets(length), offsets: [] };
  if (length > ROUGH_CAPACITY) {
    bucketByCell(values, space.buckets, zeroedSizes(space, 0, CELLS));
    return distribute(space, 0, length, CELLS, 0);
  }
  const ends = length >= LONG_RUN && orderRoughly(data);
  if (!ends) return sortRun(space, 0, length, 0);
  let start = 0;
  for (const end of ends) {
    if (!insertionSort(data, start, end)) sortRun(space, start, end, 0);
    start = end;
  }
}

function sortRun(space: Workspace, from: number, to: number, depth: number): void {
  const { values } = space.data;
  const [min, max] = rangeOf(values, from, to);
  if (min === max) return;
  const bucketCount = Math.min(to - from, MAX_BUCKETS);
  // Keeps the range and its reciprocal finite at both ends of the doubles.
  const unit = max - min > 1e300 ? 0.25 : max - min < 1e-290 ? 2 ** 200 : 1;
  const line = { unit, origin: min * unit, slope: (bucketCount - 0.5) / (max * unit - min * unit) };
  bucketByInterpolation(values, space.buckets, zeroedSizes(space, depth, bucketCount), from, to, line);
  distribute(space, from, to, bucketCount, depth);
}

function zeroedSizes({ offsets }: Workspace, depth: number, bucketCount: number): Uint32Array {
  if ((offsets[depth]?.length ?? 0) < bucketCount) return (offsets[depth] = new Uint32Array(bucketCount));
  return offsets[depth].fill(0, 0, bucketCount);
}

/** Orders a run by its counted buckets, then each bucket within itself. */
function distribute(space: Workspace, from: number, to: number, bucketCount: number, depth: number): void {
  const { data, spare, buckets } = space;
  const offsets = space.offsets[depth];
  const longest = sizesToOffsets(offsets, bucketCount, from);
  scatter(data, spare, buckets, offsets, from, to);
  data.values.set(spare.values.subarray(from, to), from);
  if (data.tags && spare.tags) data.tags.set(spare.tags.subarray(from, to), from);
  if (longest <= SHORT_RUN) insertionSort(data, from, to);
  else sortBuckets(space, from, bucketCount, depth);
}

function sortBuckets(space: Workspace, from: number, bucketCount: number, depth: number): void {
  const offsets = space.offsets[depth];
  for (let bucket = 0, start = from; bucket < bucketCount; bucket++) {
    const end = offsets[bucket];
    if (end - start > SHORT_RUN) sortRun(space, start, end, depth + 1);
    else if (end - start > 1) insertionSort(space.data, start, end);
    start = end;
  }
}

// Each long loop below ends its function. V8 compiles a loop while it first runs, and code after it that had not yet
// run would throw that work away on every later call, which halves the speed.

function rangeOf(values: Float64Array, from: number, to: number): [min: number, max: number] {
  const range: [number, number] = [values[from], values[from]];
  for (let i = from + 1, [min, max] = range; i < to; i++) {
    const value = values[i];
    if (value < min) range[0] = min = value;
    if (value > max) range[1] = max = value;
  }
  return range;
}

function bucketByInterpolation(
  values: Float64Array,
  buckets: Uint16Array,
  sizes: Uint32Array,
  from: number,
  to: number,
  { unit, origin, slope }: { unit: number; origin: number; slope: number },
): void {
  for (let i = from; i < to; i++) {
    const bucket = ((values[i] * unit - origin) * slope) | 0;
    buckets[i] = bucket;
    sizes[bucket]++;
  }
}

/** Turns each bucket's size into its start, and returns the largest size. */
function sizesToOffsets(offsets: Uint32Array, bucketCount: number, from: number): number {
  let longest = 0;
  for (let bucket = 0, start = from; bucket < bucketCount; bucket++) {
    const size = offsets[bucket];
    offsets[bucket] = start;
    start += size;
    if (size > longest) longest = size;
  }
  return longest;
}

/** Leaves each offset at the end of its bucket. */
function scatter(data: Lane, spare: Lane, buckets: Uint16Array, offsets: Uint32Array, from: number, to: number): void {
  const { values, tags } = data;
  const { values: movedValues, tags: movedTags } = spare;
  for (let i = from; i < to; i++) {
    const place = offsets[buckets[i]]++;
    movedValues[place] = values[i];
    if (tags !== undefined && movedTags !== undefined) movedTags[place] = tags[i];
  }
}

/**
 * Gives up, and returns false, where a value lies `SHORT_RUN` places or more from its own. So it never takes long, and
 * always finishes a run of short buckets.
 */
function insertionSort({ values, tags }: Lane, from: number, to: number): boolean {
  for (let i = from, largest = -Infinity; i < to; i++) {
    const value = values[i];
    if (value >= largest) {
      largest = value;
      continue;
    }
    const tag = tags ? tags[i] : 0;
    let place = i;
    do {
      values[place] = values[place - 1];
      if (tags) tags[place] = tags[place - 1];
      place--;
    } while (place > from && values[place - 1] > value);
    values[place] = value;
    if (tags) tags[place] = tag;
    if (i - place >= SHORT_RUN) return false;
  }
  return true;
}

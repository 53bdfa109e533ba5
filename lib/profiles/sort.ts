import { endianness } from 'node:os';

/** Runs this short are left to the insertion sort. */
const SHORT_RUN = 24;
/** From this length on, a pass over the leading bits pays for its 65,536 counters. */
const LONG_RUN = 16_384;
/** More buckets than this would scatter writes beyond the cache. */
const MAX_BUCKETS = 65_536;
const LEADING_WORD = endianness() === 'LE' ? 3 : 0;

/** Values, and optionally a tag that travels with each. */
interface Lane {
  values: Float64Array;
  tags: Uint32Array | undefined;
}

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
 * It is a most-significant-first distribution sort. The first pass splits by sign, exponent and four more bits, which
 * tames any tail and leaves each part nearly uniform. Later passes interpolate between a part's extremes, which puts
 * about one value in each bucket.
 */
export function sortDoubles(values: Float64Array, tags?: Uint32Array): void {
  const data = { values, tags };
  const { length } = values;
  if (length <= SHORT_RUN) return insertionSort(data, 0, length);
  const spare = { values: new Float64Array(length), tags: tags && new Uint32Array(length) };
  const space = { data, spare, buckets: new Uint16Array(length), offsets: [] };
  if (length < LONG_RUN) return sortRun(space, 0, length, 0);
  bucketByLeadingBits(values, space.buckets, zeroedSizes(space, 0, MAX_BUCKETS));
  distribute(space, 0, length, MAX_BUCKETS, 0);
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

function bucketByLeadingBits(values: Float64Array, buckets: Uint16Array, sizes: Uint32Array): void {
  const words = new Int16Array(values.buffer, values.byteOffset, values.length * 4);
  for (let i = 0; i < buckets.length; i++) {
    const word = words[4 * i + LEADING_WORD];
    // Negative doubles order backwards, so all their bits flip; the others only move above them.
    const bucket = (word ^ ((word >> 15) | 0x8000)) & 0xffff;
    buckets[i] = bucket;
    sizes[bucket]++;
  }
}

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
  const { values: spareValues, tags: spareTags } = spare;
  for (let i = from; i < to; i++) {
    const place = offsets[buckets[i]]++;
    spareValues[place] = values[i];
    if (tags !== undefined && spareTags !== undefined) spareTags[place] = tags[i];
  }
}

function insertionSort({ values, tags }: Lane, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const value = values[i];
    if (value >= values[i - 1]) continue;
    const tag = tags ? tags[i] : 0;
    let place = i;
    do {
      values[place] = values[place - 1];
      if (tags) tags[place] = tags[place - 1];
      place--;
    } while (place > from && values[place - 1] > value);
    values[place] = value;
    if (tags) tags[place] = tag;
  }
}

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
  /** Bucket offsets, one array for each depth of recursion. */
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
  bucketByLeadingBits(values, space.buckets);
  distribute(space, 0, length, MAX_BUCKETS, 0);
}

function sortRun(space: Workspace, from: number, to: number, depth: number): void {
  const bucketCount = Math.min(2 * (to - from), MAX_BUCKETS);
  if (bucketByInterpolation(space.data.values, space.buckets, from, to, bucketCount)) {
    distribute(space, from, to, bucketCount, depth);
  }
}

function bucketByLeadingBits(values: Float64Array, buckets: Uint16Array): void {
  const words = new Int16Array(values.buffer, values.byteOffset, values.length * 4);
  for (let i = 0; i < buckets.length; i++) {
    const word = words[4 * i + LEADING_WORD];
    // Negative doubles order backwards, so all their bits flip; the others only move above them.
    buckets[i] = word ^ ((word >> 15) | 0x8000);
  }
}

/** Returns false when the values are all equal. */
function bucketByInterpolation(
  values: Float64Array,
  buckets: Uint16Array,
  from: number,
  to: number,
  bucketCount: number,
): boolean {
  let min = values[from];
  let max = min;
  for (let i = from + 1; i < to; i++) {
    const value = values[i];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  if (min === max) return false;
  // Keeps the range and its reciprocal finite at both ends of the doubles.
  const unit = max - min > 1e300 ? 0.25 : max - min < 1e-290 ? 2 ** 200 : 1;
  const origin = min * unit;
  const slope = (bucketCount - 0.5) / (max * unit - origin);
  for (let i = from; i < to; i++) buckets[i] = ((values[i] * unit - origin) * slope) | 0;
  return true;
}

/** Orders a run by its buckets, then each bucket within itself. */
function distribute(space: Workspace, from: number, to: number, bucketCount: number, depth: number): void {
  if ((space.offsets[depth]?.length ?? 0) < bucketCount) space.offsets[depth] = new Uint32Array(bucketCount);
  const offsets = space.offsets[depth];
  const longest = findOffsets(space.buckets, offsets, from, to, bucketCount);
  scatter(space, offsets, from, to);
  if (longest <= SHORT_RUN) return insertionSort(space.data, from, to);

  let start = from;
  for (let bucket = 0; bucket < bucketCount; bucket++) {
    const end = offsets[bucket];
    if (end - start > SHORT_RUN) sortRun(space, start, end, depth + 1);
    else if (end - start > 1) insertionSort(space.data, start, end);
    start = end;
  }
}

/** Writes where each bucket starts, and returns the size of the largest. */
function findOffsets(buckets: Uint16Array, offsets: Uint32Array, from: number, to: number, count: number): number {
  offsets.fill(0, 0, count);
  for (let i = from; i < to; i++) offsets[buckets[i]]++;
  let longest = 0;
  for (let bucket = 0, start = from; bucket < count; bucket++) {
    const size = offsets[bucket];
    offsets[bucket] = start;
    start += size;
    if (size > longest) longest = size;
  }
  return longest;
}

/** Leaves each offset at the end of its bucket. */
function scatter({ data, spare, buckets }: Workspace, offsets: Uint32Array, from: number, to: number): void {
  const { values, tags } = data;
  const { values: spareValues, tags: spareTags } = spare;
  for (let i = from; i < to; i++) {
    const place = offsets[buckets[i]]++;
    spareValues[place] = values[i];
    if (tags && spareTags) spareTags[place] = tags[i];
  }
  values.set(spareValues.subarray(from, to), from);
  if (tags && spareTags) tags.set(spareTags.subarray(from, to), from);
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

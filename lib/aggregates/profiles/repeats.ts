/** Some cells by their distinct values, so that whatever follows from a value is worked out once. */
export interface Repeats {
  /** In the order that they came. They differ in their bits, so 0 and -0 are two, and NaN may be several. */
  values: Float64Array;
  counts: Float64Array;
  /** For each cell, its position in `values`. */
  positions: Uint16Array;
}

/** Below this length a sort is as quick. */
const LEAST_CELLS = 512;
/** The table of more distinct values would outgrow the cache. */
const MOST_DISTINCT = 8192;
/** Values that collide this often are left to the sort, whose time does not depend on luck. */
const MOST_PROBES = 32;

const slotsFor = (distinct: number): number => 2 ** Math.ceil(Math.log2(3 * distinct));

// Open addressing: a slot holds a position plus one. The arrays are constants for speed: see the note in rough-order.ts.
const slots = new Uint16Array(slotsFor(MOST_DISTINCT));
const foundValues = new Float64Array(MOST_DISTINCT);
const foundWords = new Int32Array(foundValues.buffer);
const foundCounts = new Int32Array(MOST_DISTINCT);

/**
 * Counts cells by hashing, which is several times quicker than sorting them when they repeat, as measurements do. It
 * gives up, with no result, as soon as it has seen too many distinct ones. `space` has an entry for each cell.
 */
export function countRepeats(cells: Float64Array, space?: Uint16Array): Repeats | undefined {
  const { length } = cells;
  if (length < LEAST_CELLS) return undefined;
  const most = Math.min(MOST_DISTINCT, Math.floor(length / 3));
  const mask = slotsFor(most) - 1;
  slots.fill(0, 0, mask + 1);
  const positions = space ?? new Uint16Array(length);
  const distinct = fill(new Int32Array(cells.buffer, cells.byteOffset, 2 * length), positions, most, mask);
  if (distinct < 0) return undefined;
  return {
    values: foundValues.slice(0, distinct),
    counts: new Float64Array(foundCounts.subarray(0, distinct)),
    positions,
  };
}

/** Returns the number of distinct values, or -1 on giving up. */
function fill(words: Int32Array, positions: Uint16Array, most: number, mask: number): number {
  let distinct = 0;
  for (let cell = 0; cell < positions.length; cell++) {
    const low = words[2 * cell];
    const high = words[2 * cell + 1];
    const mixed = Math.imul(low, 0x85ebca6b) ^ high;
    let slot = (Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> 17) & mask;
    let position = slots[slot] - 1;
    for (
      let probes = 0;
      position >= 0 && (foundWords[2 * position + 1] !== high || foundWords[2 * position] !== low);
    ) {
      if (++probes > MOST_PROBES) return -1;
      slot = (slot + 1) & mask;
      position = slots[slot] - 1;
    }
    if (position < 0) {
      if (distinct === most) return -1;
      position = distinct++;
      slots[slot] = distinct;
      foundWords[2 * position] = low;
      foundWords[2 * position + 1] = high;
      foundCounts[position] = 0;
    }
    foundCounts[position]++;
    positions[cell] = position;
  }
  return distinct;
}

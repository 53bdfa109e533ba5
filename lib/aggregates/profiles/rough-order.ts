import { endianness } from 'node:os';

const DIGIT_BITS = 10;
const DIGITS = 2 ** DIGIT_BITS;
/** A place and a digit fit into one word. */
const PLACE_BITS = 20;
/** The most values that `orderRoughly` takes. */
export const ROUGH_CAPACITY = 1 << PLACE_BITS;
/** A cell is the doubles that share their sign, exponent and four more bits. */
export const CELLS = 2 ** 16;
/** About this many values are looked at to share the keys out among the cells. */
const SAMPLE = 8192;
const HIGH_WORD = endianness() === 'LE' ? 1 : 0;

/** Values, and optionally a tag that travels with each. */
export interface Lane {
  values: Float64Array;
  tags: Uint32Array | undefined;
}

// V8 compiles the address and length of a constant array into a loop, which then runs twice as fast as on an
// argument. Pages that are never written take no memory.
const unordered = new Float64Array(ROUGH_CAPACITY);
const words = new Int32Array(unordered.buffer);
const keys = new Int32Array(ROUGH_CAPACITY);
/** Each value's high digit and place, in the order of the low digits. */
const halfway = new Int32Array(ROUGH_CAPACITY);
/** The places in their final order. The keys have served by then. */
const order = keys;
const firstKeys = new Int32Array(CELLS + 1);
const lowStarts = new Int32Array(DIGITS);
const highStarts = new Int32Array(DIGITS);

/**
 * Orders finite doubles, stably, by a two-digit key that estimates each one's rank, and returns where the run of each
 * first digit ends. Only values with the same key can still be out of order. Unlike a sort that compares, it has no
 * branch that the processor can guess wrong. Values that crowd into one cell are left as they are, with no result.
 */
export function orderRoughly({ values, tags }: Lane): Int32Array | undefined {
  const { length } = values;
  unordered.set(values);
  for (const table of [firstKeys, lowStarts, highStarts]) table.fill(0);
  const stride = Math.ceil(length / SAMPLE);
  sampleCells(length, stride);
  const sampled = Math.ceil(length / stride);
  if (firstKeys[orderedWord(words, 0) >>> 16] === sampled) return undefined;
  shareOutKeys(Math.floor((DIGITS * DIGITS - 1) / sampled));
  assignKeys(length);
  sizesToStarts(lowStarts);
  sizesToStarts(highStarts);
  scatterByLowDigit(length);
  scatterByHighDigit(length);
  gatherValues(values);
  if (tags) gatherTags(tags, tags.slice());
  return highStarts.slice();
}

/** Writes each value's cell, and counts the cells. However far the values range, that takes one pass. */
export function bucketByCell(values: Float64Array, cells: Uint16Array, sizes: Uint32Array): void {
  const own = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  for (let i = 0; i < cells.length; i++) sizes[(cells[i] = orderedWord(own, i) >>> 16)]++;
}

/** A word that orders as the double at `place` does. Negative doubles order backwards, so their bits flip. */
function orderedWord(halves: Int32Array, place: number): number {
  const word = halves[2 * place + HIGH_WORD];
  return word ^ ((word >> 31) | (1 << 31));
}

function sampleCells(length: number, stride: number): void {
  for (let i = 0; i < length; i += stride) firstKeys[orderedWord(words, i) >>> 16]++;
}

function shareOutKeys(keysASample: number): void {
  for (let cell = 0, first = 0; cell <= CELLS; cell++) {
    const sampled = firstKeys[cell];
    firstKeys[cell] = first;
    first += sampled * keysASample;
  }
}

function sizesToStarts(sizes: Int32Array): void {
  for (let i = 0, start = 0; i < DIGITS; i++) {
    const size = sizes[i];
    sizes[i] = start;
    start += size;
  }
}

/** A value's next sixteen bits say how far along its cell's keys it lies. Counts both digits on the way. */
function assignKeys(length: number): void {
  for (let i = 0; i < length; i++) {
    const word = orderedWord(words, i);
    const first = firstKeys[word >>> 16];
    // Dropping four bits of the width first keeps the product within 32 bits.
    const key = first + (Math.imul((firstKeys[(word >>> 16) + 1] - first) >>> 4, word & 0xffff) >>> 12);
    keys[i] = key;
    lowStarts[key & (DIGITS - 1)]++;
    highStarts[key >> DIGIT_BITS]++;
  }
}

function scatterByLowDigit(length: number): void {
  for (let i = 0; i < length; i++) {
    const key = keys[i];
    halfway[lowStarts[key & (DIGITS - 1)]++] = ((key >> DIGIT_BITS) << PLACE_BITS) | i;
  }
}

function scatterByHighDigit(length: number): void {
  for (let i = 0; i < length; i++) {
    const entry = halfway[i];
    order[highStarts[entry >> PLACE_BITS]++] = entry & ((1 << PLACE_BITS) - 1);
  }
}

function gatherValues(values: Float64Array): void {
  for (let i = 0; i < values.length; i++) values[i] = unordered[order[i]];
}

function gatherTags(tags: Uint32Array, before: Uint32Array): void {
  for (let i = 0; i < tags.length; i++) tags[i] = before[order[i]];
}

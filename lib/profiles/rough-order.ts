import { endianness } from 'node:os';
import { reusable } from './scratch.js';

const DIGIT_BITS = 10;
const DIGITS = 2 ** DIGIT_BITS;
/** A cell is the doubles that share their sign, exponent and four more bits. */
const CELLS = 2 ** 16;
/** About this many values are looked at to share the keys out among the cells. */
const SAMPLE = 8192;
const HIGH_WORD = endianness() === 'LE' ? 1 : 0;

/** Values, and optionally a tag that travels with each. */
export interface Lane {
  values: Float64Array;
  tags: Uint32Array | undefined;
}

const spareKeys = reusable(Int32Array);
const spareDigits = reusable(Uint16Array);
const spareCells = reusable(Int32Array);

/**
 * Orders finite doubles, stably, by a two-digit key that estimates each one's rank, and returns where the run of each
 * first digit ends. Only values with the same key can still be out of order. Unlike a sort that compares, it has no
 * branch that the processor can guess wrong. Values that crowd into one cell are left as they are, with no result.
 */
export function orderRoughly(data: Lane, spare: Lane): Int32Array | undefined {
  const { buffer, byteOffset, length } = data.values;
  const words = new Int32Array(buffer, byteOffset, 2 * length);
  const [keys, highDigits] = [spareKeys(length), spareDigits(length)];
  const [low, high] = [new Int32Array(DIGITS), new Int32Array(DIGITS)];
  const firstKeys = spareCells(CELLS + 1).fill(0);
  const stride = Math.ceil(length / SAMPLE);
  sampleCells(words, stride, firstKeys);
  const sampled = Math.ceil(length / stride);
  if (firstKeys[ordered(words[HIGH_WORD]) >>> 16] === sampled) return undefined;
  sizesToStarts(firstKeys, Math.floor((DIGITS * DIGITS - 1) / sampled));
  assignKeys(words, firstKeys, keys, low, high);
  sizesToStarts(low, 1);
  sizesToStarts(high, 1);
  scatterByLowDigit(data, spare, keys, low, highDigits);
  scatterByHighDigit(spare, data, highDigits, high);
  return high;
}

/** A word that orders as its double does. Negative doubles order backwards, so their bits flip. */
function ordered(highWord: number): number {
  return highWord ^ ((highWord >> 31) | (1 << 31));
}

function sampleCells(words: Int32Array, stride: number, sizes: Int32Array): void {
  for (let i = HIGH_WORD; i < words.length; i += 2 * stride) sizes[ordered(words[i]) >>> 16]++;
}

function sizesToStarts(sizes: Int32Array, scale: number): void {
  for (let i = 0, start = 0; i < sizes.length; i++) {
    const size = sizes[i];
    sizes[i] = start;
    start += size * scale;
  }
}

/** A value's next sixteen bits say how far along its cell's keys it lies. Counts both digits on the way. */
function assignKeys(words: Int32Array, firstKeys: Int32Array, keys: Int32Array, low: Int32Array, high: Int32Array) {
  for (let i = 0; i < keys.length; i++) {
    const word = ordered(words[2 * i + HIGH_WORD]);
    const first = firstKeys[word >>> 16];
    // Dropping four bits of the width first keeps the product within 32 bits.
    const key = first + (Math.imul((firstKeys[(word >>> 16) + 1] - first) >>> 4, word & 0xffff) >>> 12);
    keys[i] = key;
    low[key & (DIGITS - 1)]++;
    high[key >> DIGIT_BITS]++;
  }
}

function scatterByLowDigit(from: Lane, to: Lane, keys: Int32Array, starts: Int32Array, highDigits: Uint16Array): void {
  const { values, tags } = from;
  const { values: movedValues, tags: movedTags } = to;
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const place = starts[key & (DIGITS - 1)]++;
    movedValues[place] = values[i];
    highDigits[place] = key >> DIGIT_BITS;
    if (tags !== undefined && movedTags !== undefined) movedTags[place] = tags[i];
  }
}

function scatterByHighDigit(from: Lane, to: Lane, digits: Uint16Array, starts: Int32Array): void {
  const { values, tags } = from;
  const { values: movedValues, tags: movedTags } = to;
  for (let i = 0; i < digits.length; i++) {
    const place = starts[digits[i]]++;
    movedValues[place] = values[i];
    if (tags !== undefined && movedTags !== undefined) movedTags[place] = tags[i];
  }
}

// Measurements repeat, and looking up a short text by its bytes takes half the time of reading its digits.
import { FORM, readPlainNumber } from './plain-number.js';

/** A key is two words: seven bytes of text, then four bits for their number and four for the form. */
const MOST_BYTES = 7;
const FORM_SHIFT = 28;
const KEY_BITS = (1 << FORM_SHIFT) - 1;
const SLOT_BITS = 14;

/** By a text's length, the bits of each word that it fills. */
const LOW_BITS = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1, -1, -1, -1);
const HIGH_BITS = Int32Array.of(0, 0, 0, 0, 0, 0xff, 0xffff, 0xffffff);

// A slot has the key and the value of the latest text that fell on it. Unused, its zeros say that the empty text is of
// `FORM.other`, which is true.
const values = new Float64Array(2 << SLOT_BITS);
const keys = new Int32Array(values.buffer);

/** Does what `readPlainNumber` does. `view` covers the same memory as `bytes`. */
export function recallPlainNumber(
  bytes: Buffer,
  view: DataView,
  start: number,
  end: number,
  out: Float64Array,
  at: number,
): number {
  const length = end - start;
  if (length > MOST_BYTES || start + 8 > bytes.length) return readPlainNumber(bytes, start, end, out, at);
  const low = view.getInt32(start, true) & LOW_BITS[length];
  const high = (view.getInt32(start + 4, true) & HIGH_BITS[length]) | (length << 24);
  const slot = (Math.imul(low, 0x9e3779b1) ^ Math.imul(high, 0x85ebca6b)) >>> (32 - SLOT_BITS);
  const held = keys[4 * slot + 1];
  if (keys[4 * slot] === low && (held & KEY_BITS) === high) {
    out[at] = values[2 * slot + 1];
    return held >>> FORM_SHIFT;
  }
  const form = readPlainNumber(bytes, start, end, out, at);
  if (form === FORM.other) return form;
  keys[4 * slot] = low;
  keys[4 * slot + 1] = high | (form << FORM_SHIFT);
  values[2 * slot + 1] = out[at];
  return form;
}

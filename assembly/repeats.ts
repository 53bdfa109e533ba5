import { isSameText } from './words';

const SPREAD: u64 = 0x9e3779b97f4a7c15;
/** Set in the key of a text of eight bytes or more, which is only a hash of it. */
const HASHED: u64 = 1 << 63;

function keyOf(start: i32, length: i32, seed: u64): u64 {
  if (length < 8) {
    const above = (1 as u64) << ((length << 3) as u64);
    return (load<u64>(start) & (above - 1)) | above;
  }
  let hash = seed + length;
  for (let at = 0; at < length - 8; at += 8) hash = rotl<u64>((hash ^ load<u64>(start + at)) * SPREAD, 29);
  return (hash ^ load<u64>(start + length - 8)) | HASHED;
}

/**
 * Finds the distinct texts among `rows` cells, in the order they come, and returns how many there are. For each,
 * `firsts` gets its first row and `counts` its number of rows. `positions` gets for each row the position of its text.
 * `keys` and `slots` each have room for eight bytes a row, once `rows` is rounded up to a power of two.
 */
export function findRepeats(
  starts: i32,
  ends: i32,
  rows: i32,
  positions: i32,
  firsts: i32,
  counts: i32,
  keys: i32,
  slots: i32,
  secret: i32,
): i32 {
  const seed = (secret as u64) * SPREAD;
  // A slot is two bytes, and holds a position plus one. At most a quarter are taken.
  const bits = 35 - clz(rows - 1);
  const mask = (1 << bits) - 2;
  const shift = (64 - bits) as u64;
  memory.fill(slots, 0, 1 << bits);
  let distinct = 0;
  for (let row = 0; row < 4 * rows; row += 4) {
    const start = load<i32>(starts + row);
    const length = load<i32>(ends + row) - start;
    const key = inline.always(keyOf(start, length, seed));
    let slot = ((((key ^ seed) * SPREAD) >> shift) as i32) & mask;
    let position: i32;
    while ((position = (load<u16>(slots + slot) as i32) - 1) >= 0) {
      if (load<u64>(keys + 8 * position) === key) {
        if (length < 8) break;
        const first = 4 * load<i32>(firsts + 4 * position);
        const other = load<i32>(starts + first);
        if (load<i32>(ends + first) - other === length && inline.always(isSameText(start, other, length))) break;
      }
      slot = (slot + 2) & mask;
    }
    if (position < 0) {
      position = distinct++;
      store<u16>(slots + slot, distinct);
      store<u64>(keys + 8 * position, key);
      store<i32>(firsts + 4 * position, row >> 2);
      store<i32>(counts + 4 * position, 0);
    }
    store<i32>(counts + 4 * position, load<i32>(counts + 4 * position) + 1);
    store<i32>(positions + row, position);
  }
  return distinct;
}

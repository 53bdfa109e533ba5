// The lists lie at fixed addresses, which leaves the loop enough registers. lib/aggregates/profiles/repeats.ts lays
// them out in the same order.
const CHUNK_ROWS = 2048;
const MOST_DISTINCT = 8192;
/** Doubles, and for each its position in `VALUES` as two bytes. */
const CELLS = 0;
const POSITIONS = CELLS + 8 * CHUNK_ROWS;
const VALUES = POSITIONS + 2 * CHUNK_ROWS;
/** A word for each value. */
const COUNTS = VALUES + 8 * MOST_DISTINCT;
/** Two bytes each: 0, or a position plus one. */
const SLOTS = COUNTS + 4 * MOST_DISTINCT;

const SPREAD: u64 = 0x9e3779b97f4a7c15;
/** Values that collide this often are left to the sort, whose time does not depend on luck. */
const MOST_PROBES = 32;

/**
 * Counts `rows` more doubles by their bits, after `known` distinct ones have been found, and returns how many there are
 * now. It returns -1 as soon as there are more than `most`. `slots` is their number, a power of two.
 */
export function countValues(rows: i32, slots: i32, known: i32, most: i32): i32 {
  const mask = 2 * slots - 2;
  let distinct = known;
  for (let at = 0; at < 2 * rows; at += 2) {
    const value = load<u64>(4 * at, CELLS);
    const first = ((((value ^ (value >> 32)) * SPREAD) >> 44) as i32) & mask;
    let taken: i32;
    for (let slot = first; ; slot = (slot + 2) & mask) {
      taken = load<u16>(slot, SLOTS);
      if (taken === 0) {
        if (distinct === most) return -1;
        if (((slot - first) & mask) > 2 * MOST_PROBES) return -1;
        store<u16>(slot, (taken = ++distinct), SLOTS);
        store<u64>(8 * taken, value, VALUES - 8);
        store<i32>(4 * taken, 0, COUNTS - 4);
        break;
      }
      if (load<u64>(8 * taken, VALUES - 8) === value) break;
    }
    store<i32>(4 * taken, load<i32>(4 * taken, COUNTS - 4) + 1, COUNTS - 4);
    store<u16>(at, taken - 1, POSITIONS);
  }
  return distinct;
}

// A table numbers the distinct texts of one column, in the order they come. Tables are laid end to end in the room that
// `dropTables` gives, and one that is full is copied to a larger one.
import { isSameText } from './words';

/** The offsets of a table's fields. After them come its slots, its keys, the ends of its texts, and those texts. */
const SIZE = 0;
const CAPACITY = 4;
const TEXT_ROOM = 8;
const SLOTS = 16;
/** A slot is four bytes, and holds a number plus one. At most a quarter are taken, which keeps searches short. */
const SLOT_BYTES_A_TEXT = 16;
const FIRST_CAPACITY = 64;
const FIRST_TEXT_ROOM = 1024;
const GROWTH = 4;

/**
 * A key's lowest bits tell its kind. A text of up to `SHORT_BYTES` is its own key, over a byte that has its length and
 * ends in 110. So is a text of eight bytes that ends in ASCII, over a 1. Any other's key is a hash that ends in `HASHED`,
 * and the table keeps its bytes.
 */
const SHORT_BYTES = 7;
const KIND_BITS: u64 = 7;
const HASHED: u64 = 2;
/** A longer text is not kept, and gets a new number each time. So the texts of any block fit a small table. */
const LONGEST_TEXT = 1024;
const NO_KEY: u64 = 0;
const SPREAD: u64 = 0x9e3779b97f4a7c15;

let free = 0;
let end = 0;
let seed: u64 = 0;
let addedCount = 0;

/** Gives up all tables, and names the room for new ones. `secret` keeps files from being made whose texts collide. */
export function dropTables(from: i32, to: i32, secret: i32): void {
  free = from;
  end = to;
  seed = (secret as u64) * SPREAD;
}

/** `NO_KEY` stands before them, where an empty slot points. */
function keysOf(table: i32): i32 {
  return table + SLOTS + SLOT_BYTES_A_TEXT * load<i32>(table, CAPACITY) + 8;
}

/** Entry n is where the bytes of text n start, and entry n + 1 where they end. */
function textBoundsOf(table: i32): i32 {
  return keysOf(table) + 8 * load<i32>(table, CAPACITY);
}

function textsOf(table: i32): i32 {
  return textBoundsOf(table) + 4 * load<i32>(table, CAPACITY) + 8;
}

export function tableSize(table: i32): i32 {
  return load<i32>(table, SIZE);
}

export function tableTextBytes(table: i32): i32 {
  return load<i32>(textBoundsOf(table) + 4 * tableSize(table));
}

export function clearTable(table: i32): void {
  store<i32>(table, 0, SIZE);
  memory.fill(table + SLOTS, 0, keysOf(table) - table - SLOTS);
  store<i32>(textBoundsOf(table), 0);
}

/** 0 when there is no room. */
function newTable(capacity: i32, textRoom: i32): i32 {
  const table = free;
  if (end - table < SLOTS) return 0;
  store<i32>(table, capacity, CAPACITY);
  store<i32>(table, textRoom, TEXT_ROOM);
  if (end - textsOf(table) < textRoom) return 0;
  free = textsOf(table) + textRoom;
  clearTable(table);
  return table;
}

function shortKey(start: i32, length: i32): u64 {
  const unused = (63 - (length << 3)) as u32 as u64;
  return ((load<u64>(start) << unused) | unused) << 1;
}

function keyOf(start: i32, length: i32): u64 {
  if (length <= SHORT_BYTES) return inline.always(shortKey(start, length));
  if (length === 8) if (load<i64>(start) >= 0) return (load<u64>(start) << 1) | 1;
  if (length > LONGEST_TEXT) return NO_KEY;
  let hash = seed + length;
  for (let at = 0; at < length - 8; at += 8) hash = rotl<u64>((hash ^ load<u64>(start + at)) * SPREAD, 29);
  hash = (hash ^ load<u64>(start + length - 8)) * SPREAD;
  return (hash & ~KIND_BITS) | HASHED;
}

function isHashed(key: u64): bool {
  return (key & KIND_BITS) === HASHED;
}

/** The offset of a slot, from the highest bits of a product, which depend on all of the key. */
function firstSlot(key: u64, shift: u64): i32 {
  return (((key * SPREAD) >> shift) as i32) << 2;
}

/** Leaves as many bits as number the slots. */
function shiftOf(table: i32): u64 {
  return (63 - ctz((SLOT_BYTES_A_TEXT / 8) * load<i32>(table, CAPACITY))) as u32 as u64;
}

/** The bits that the offset of a slot can have. */
function maskOf(table: i32): i32 {
  return SLOT_BYTES_A_TEXT * load<i32>(table, CAPACITY) - 4;
}

/** The same table with room for one more text, or 0. */
function grown(old: i32): i32 {
  const size = tableSize(old);
  const capacity = load<i32>(old, CAPACITY);
  const textRoom = load<i32>(old, TEXT_ROOM);
  const table = newTable(
    size === capacity ? GROWTH * capacity : capacity,
    tableTextBytes(old) > textRoom / 2 || size < capacity ? GROWTH * textRoom : textRoom,
  );
  if (table === 0) return 0;
  store<i32>(table, size, SIZE);
  const keys = keysOf(table);
  memory.copy(keys, keysOf(old), 8 * size);
  memory.copy(textBoundsOf(table), textBoundsOf(old), 4 * (size + 1));
  memory.copy(textsOf(table), textsOf(old), tableTextBytes(old));
  const mask = maskOf(table);
  for (let number = 0; number < size; number++) {
    const key = load<u64>(keys + 8 * number);
    if (key === NO_KEY) continue;
    let slot = inline.always(firstSlot(key ^ seed, shiftOf(table)));
    while (load<i32>(table + slot, SLOTS) !== 0) slot = (slot + 4) & mask;
    store<i32>(table + slot, number + 1, SLOTS);
  }
  return table;
}

function hasText(table: i32, number: i32, start: i32, length: i32): bool {
  const bounds = inline.always(textBoundsOf(table)) + 4 * number;
  const from = load<i32>(bounds);
  return load<i32>(bounds, 4) - from === length && inline.always(isSameText(start, textsOf(table) + from, length));
}

/** The number of a new text, or -1 if the table is full. */
function add(table: i32, slot: i32, key: u64, start: i32, length: i32): i32 {
  const number = tableSize(table);
  const from = tableTextBytes(table);
  const kept = inline.always(isHashed(key)) ? length : 0;
  if (number === load<i32>(table, CAPACITY) || from + kept > load<i32>(table, TEXT_ROOM)) return -1;
  if (kept > 0) memory.copy(textsOf(table) + from, start, kept);
  store<i32>(textBoundsOf(table) + 4 * number, from + kept, 4);
  store<u64>(keysOf(table) + 8 * number, key);
  if (key !== NO_KEY) store<i32>(table + slot, number + 1, SLOTS);
  store<i32>(table, number + 1, SIZE);
  return number;
}

/** Where the list ends that `numberKnown` writes. As a local it would take a register that the loop needs. */
let listEnd = 0;

/**
 * Numbers the rows whose text is short and in the table, and lists the others by where their start is. `toEnds` and
 * `toNumbers` lead from a row's start to its end and its number.
 */
export function numberKnown(
  slots: i32,
  keys: i32,
  shift: u64,
  starts: i32,
  startsEnd: i32,
  toEnds: i32,
  toNumbers: i32,
): void {
  for (let at = starts; at < startsEnd; at += 4) {
    const start = load<i32>(at);
    const length = load<i32>(at + toEnds) - start;
    if (length <= SHORT_BYTES) {
      const key = inline.always(shortKey(start, length));
      const number = load<i32>(slots + inline.always(firstSlot(key ^ seed, shift))) - 1;
      store<i32>(at + toNumbers, number);
      if (load<u64>(keys + 8 * number) === key) continue;
    }
    store<i32>(listEnd, at);
    listEnd += 4;
  }
}

/** The number of any text, or -1 if it is new and the table is full. */
function numberOf(table: i32, start: i32, length: i32): i32 {
  const mask = inline.always(maskOf(table));
  const keys = inline.always(keysOf(table));
  const key = inline.always(keyOf(start, length));
  let slot = inline.always(firstSlot(key ^ seed, inline.always(shiftOf(table))));
  for (let number: i32; (number = load<i32>(table + slot, SLOTS) - 1) >= 0; slot = (slot + 4) & mask) {
    if (load<u64>(keys + 8 * number) !== key) continue;
    if (!inline.always(isHashed(key)) || inline.always(hasText(table, number, start, length))) return number;
  }
  return add(table, slot, key, start, length);
}

/** How many rows the last `numberTexts` put into `added`. */
export function addedTexts(): i32 {
  return addedCount;
}

/**
 * Writes the number of each row's text into `numbers`, and the rows whose text was new into `added`. `known` is the
 * column's table, or 0 for a new one. It returns where the table is now, or 0 if the room for tables has run out.
 */
export function numberTexts(known: i32, starts: i32, ends: i32, rows: i32, numbers: i32, added: i32): i32 {
  let table = known === 0 ? newTable(FIRST_CAPACITY, FIRST_TEXT_ROOM) : known;
  addedCount = 0;
  if (table === 0) return 0;
  listEnd = added;
  numberKnown(table + SLOTS, keysOf(table), shiftOf(table), starts, starts + 4 * rows, ends - starts, numbers - starts);
  for (let other = added; other < listEnd;) {
    const at = load<i32>(other) - starts;
    const start = load<i32>(starts + at);
    const size = tableSize(table);
    const number = inline.always(numberOf(table, start, load<i32>(ends + at) - start));
    if (number < 0) {
      if ((table = grown(table)) === 0) break;
      continue;
    }
    if (number === size) store<i32>(added + 4 * addedCount++, at >> 2);
    store<i32>(numbers + at, number);
    other += 4;
  }
  return table;
}

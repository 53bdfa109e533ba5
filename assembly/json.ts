// A gap is the text between two values, such as `,"amount":`. lib/formats/json/flat-lines.ts lays out gaps and columns.
import {
  BACKSLASH,
  SPACE,
  ZERO,
  byteAt,
  eightOf,
  firstMarked,
  isSameText,
  marksBelow,
  marksOfEither,
  marksOfNoDigits,
} from './words';

/** The gap that starts at a position, or 0 if there is none. */
declare function readGap(at: i32, opensLine: bool): i32;

/** The offsets of a gap's fields. Its column is 0 if it ends the line. Most gaps have only one successor. */
const LENGTH = 0;
const COLUMN = 4;
const SUCCESSOR_COUNT = 8;
const SUCCESSORS = 12;
const MOST_SUCCESSORS = 8;
const TEXT = SUCCESSORS + 4 * MOST_SUCCESSORS;

/** Those of a column's. Its rank is 0 until a row of the block has its key, and then tells how early that was. */
const RANK = 0;
const BOUNDS = 64;

const QUOTE = 34;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const SLASH = 47;
const LOWER_E = 101;
const NULL = 0x6c6c756e;
const TRUE = 0x65757274;
const FALS = 0x736c6166;
const NO_VALUE = -1;

function isDigit(byte: i32): bool {
  return ((byte - ZERO) as u32) <= 9;
}

function isHex(byte: i32): bool {
  return isDigit(byte) || (((byte | 32) - 97) as u32) < 6;
}

function digitsEnd(start: i32): i32 {
  let at = start;
  let marks: u64;
  while ((marks = marksOfNoDigits(load<u64>(at))) === 0) at += 8;
  return at + firstMarked(marks);
}

/** What follows is left to the next gap, which fails at a digit after a leading zero, or at a point without digits. */
function numberEnd(start: i32): i32 {
  const digits = start + i32(byteAt(start) === MINUS);
  let at = byteAt(digits) === ZERO ? digits + 1 : inline.always(digitsEnd(digits));
  if (at === digits) return NO_VALUE;
  if (byteAt(at) === POINT) if (isDigit(byteAt(at + 1))) at = inline.always(digitsEnd(at + 1));
  if ((byteAt(at) | 32) !== LOWER_E) return at;
  const exponent = at + 1 + (i32(byteAt(at + 1) === PLUS) | i32(byteAt(at + 1) === MINUS));
  return isDigit(byteAt(exponent)) ? inline.always(digitsEnd(exponent)) : NO_VALUE;
}

/** The same from one word, for a number that ends in it and has no exponent. It gives `NO_VALUE` for any other. */
function shortNumberEnd(start: i32): i32 {
  const marks = marksOfNoDigits(load<u64>(start)) & ~(0xff as u64);
  const sign = i32(byteAt(start) === MINUS);
  const whole = firstMarked(marks);
  if (!isDigit(byteAt(start + sign))) return NO_VALUE;
  if (byteAt(start + sign) === ZERO) if (whole > sign + 1) return NO_VALUE;
  let length = whole;
  if (byteAt(start + whole) === POINT) if ((length = firstMarked(marks & (marks - 1))) <= whole + 1) return NO_VALUE;
  if (length === 8) return NO_VALUE;
  return (byteAt(start + length) | 32) === LOWER_E ? NO_VALUE : start + length;
}

/** Whether what follows a backslash is one of `"\/bfnrt`, or a `u` and a code that is no surrogate. */
function isEscape(at: i32): bool {
  const sign = byteAt(at);
  if (sign === QUOTE || sign === BACKSLASH || sign === SLASH) return true;
  if (sign !== 117) return sign === 98 || sign === 102 || sign === 110 || sign === 114 || sign === 116;
  for (let digit = 1; digit <= 4; digit++) if (!inline.always(isHex(byteAt(at + digit)))) return false;
  return (byteAt(at + 1) | 32) !== 100 || byteAt(at + 2) < ZERO + 8;
}

function stringEnd(start: i32): i32 {
  for (let at = start + 1; ; at++) {
    const word = load<u64>(at);
    const marks = marksOfEither(word, eightOf(QUOTE), eightOf(BACKSLASH)) | marksBelow(word, eightOf(SPACE));
    at += marks === 0 ? 7 : firstMarked(marks);
    if (marks === 0) continue;
    if (byteAt(at) === QUOTE) return at + 1;
    if (byteAt(at) < SPACE || !inline.always(isEscape(++at))) break;
  }
  return NO_VALUE;
}

function valueEnd(start: i32): i32 {
  if (byteAt(start) === QUOTE) return inline.always(stringEnd(start));
  const end = inline.always(shortNumberEnd(start));
  if (end !== NO_VALUE) return end;
  if (byteAt(start) <= ZERO + 9) return inline.always(numberEnd(start));
  const word = load<i32>(start);
  if (word === NULL || word === TRUE) return start + 4;
  return word === FALS && byteAt(start + 4) === LOWER_E ? start + 5 : NO_VALUE;
}

function isGapAt(at: i32, gap: i32): bool {
  return inline.always(isSameText(at, gap + TEXT, load<i32>(gap, LENGTH)));
}

/** The successor of a gap that stands at a position, or 0. */
function knownGapAt(at: i32, before: i32): i32 {
  const count = load<i32>(before, SUCCESSOR_COUNT);
  for (let next = 0; next < count; next++) {
    const known = load<i32>(before + 4 * next, SUCCESSORS);
    if (inline.always(isGapAt(at, known))) return known;
  }
  return 0;
}

function gapAt(at: i32, before: i32, opensLine: bool): i32 {
  const known = knownGapAt(at, before);
  if (known !== 0) return known;
  const gap = readGap(at, opensLine);
  const count = load<i32>(before, SUCCESSOR_COUNT);
  if (gap !== 0 && count < MOST_SUCCESSORS) {
    store<i32>(before + 4 * count, gap, SUCCESSORS);
    store<i32>(before, count + 1, SUCCESSOR_COUNT);
  }
  return gap;
}

let lastGap = 0;

/**
 * Takes a row's values from `from` on, for as long as the gap before each is the first successor of the last one and
 * its column has a rank. It returns where it stopped, or `NO_VALUE`, and leaves in `lastGap` the last gap that it took.
 */
export function cutUsualValues(from: i32, before: i32, startAt: i32, endAt: i32, cellBytes: i32): i32 {
  let at = from;
  let last = before;
  for (;;) {
    const gap = load<i32>(last, SUCCESSORS);
    if (gap === 0) break;
    const column = load<i32>(gap, COLUMN);
    if (column === 0) break;
    if (load<i32>(column, RANK) === 0) break;
    if (!inline.always(isGapAt(at, gap))) break;
    at = inline.always(cutValue(at, gap, startAt, endAt, cellBytes));
    if (at === NO_VALUE) break;
    last = gap;
  }
  lastGap = last;
  return at;
}

/** Takes the value after a gap. `startAt` and `endAt` are the offsets of the row's bounds in a column. */
function cutValue(at: i32, gap: i32, startAt: i32, endAt: i32, cellBytes: i32): i32 {
  let start = at + load<i32>(gap, LENGTH);
  while (byteAt(start) === SPACE) start++;
  const end = inline.always(valueEnd(start));
  if (end - start > cellBytes) return NO_VALUE;
  const column = load<i32>(gap, COLUMN);
  store<i32>(column + startAt, start, BOUNDS);
  store<i32>(column + endAt, end, BOUNDS);
  return end;
}

let until = 0;

/** Where the first line starts that `cutFlatRows` did not take. */
export function flatUntil(): i32 {
  return until;
}

/**
 * Finds the values of up to `most` rows in the whole lines between `from` and `end`. It returns how many, or -1 if a
 * line is not flat. `lineStart` is the empty gap before each line. A column has `most` starts, then as many ends. The
 * caller must clear them, since none are written for a row that lacks the column's key. The byte before `end` must be a
 * line feed, which ends every search.
 */
export function cutFlatRows(from: i32, end: i32, most: i32, lineStart: i32, cellBytes: i32): i32 {
  let rows = 0;
  let ranked = 0;
  let at = from;
  let gap = lineStart;
  while (at < end && rows < most) {
    const before = gap;
    gap = inline.always(gapAt(at, before, before === lineStart));
    if (gap === 0) return -1;
    const column = load<i32>(gap, COLUMN);
    if (column === 0) {
      if (before !== lineStart) rows++;
      at += load<i32>(gap, LENGTH);
      gap = lineStart;
      continue;
    }
    if (load<i32>(column, RANK) === 0) store<i32>(column, ++ranked, RANK);
    at = cutValue(at, gap, 4 * rows, 4 * (most + rows), cellBytes);
    if (at !== NO_VALUE) at = cutUsualValues(at, gap, 4 * rows, 4 * (most + rows), cellBytes);
    if (at === NO_VALUE) return -1;
    gap = lastGap;
  }
  until = at;
  return rows;
}

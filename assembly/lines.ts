import { BACKSLASH, CR, LF, SPACE, bitsOfEither, byteAt, eightOf, firstMarked, marksBelow } from './words';

/** In place of a record's end. lib/formats/line-scanner.ts has the same two. */
const OPEN_QUOTE = -1;
const TEXT_AFTER_QUOTE = -2;

let breaks = 0;
let quotedCell = -1;
let breaksBefore = 0;
let afterQuote = 0;

/** The line breaks inside the quotes of the last record. */
export function innerBreaks(): i32 {
  return breaks;
}

/** Where the last quoted cell started, or -1 if there has been none since the last call. */
export function takeLastQuote(): i32 {
  const found = quotedCell;
  quotedCell = -1;
  return found;
}

/** The line breaks of that cell's record before it. */
export function breaksBeforeQuote(): i32 {
  return breaksBefore;
}

/** Where that cell goes on after its closing quote. */
export function textAfterQuote(): i32 {
  return afterQuote;
}

function closingQuote(open: i32, size: i32, quote: i32, backslash: bool): i32 {
  const limits = eightOf(quote + 1);
  for (let at = open + 1; at < size; at++) {
    if (!backslash) {
      const marks = marksBelow(load<u64>(at), limits);
      at += marks === 0 ? 7 : firstMarked(marks);
      if (at >= size) break;
    }
    const byte = byteAt(at);
    const next = at + 1 < size ? byteAt(at + 1) : -1;
    if (byte === quote) {
      if (backslash || next !== quote) return at;
      at++;
    } else if (backslash && byte === BACKSLASH && (next === quote || next === BACKSLASH)) at++;
    else if (byte === LF || (byte === CR && next !== LF)) breaks++;
  }
  return size;
}

/**
 * The first line break outside quotes from `start` on, or `size`. As in DuckDB, a quote opens a cell only at its start
 * or after one space. `quote` is -1 when no cell is quoted.
 */
export function endOfRecord(start: i32, size: i32, quote: i32, delimiter: i32, backslash: bool): i32 {
  const limits = eightOf(max(quote, CR) + 1);
  breaks = 0;
  for (let at = start; at < size; at++) {
    let marks = marksBelow(load<u64>(at), limits);
    while (marks === 0 && at < size) marks = marksBelow(load<u64>((at += 8)), limits);
    at += firstMarked(marks);
    if (at >= size) break;
    const byte = byteAt(at);
    if (byte === LF || byte === CR) return at;
    if (byte !== quote) continue;
    const cell = at > start && byteAt(at - 1) === SPACE && delimiter !== SPACE ? at - 1 : at;
    if (cell > start && byteAt(cell - 1) !== delimiter) continue;
    quotedCell = cell;
    breaksBefore = breaks;
    at = inline.always(closingQuote(at, size, quote, backslash)) + 1;
    if (at > size) return OPEN_QUOTE;
    while (at < size && byteAt(at) === SPACE && delimiter !== SPACE) at++;
    if (at === size || byteAt(at) === LF || byteAt(at) === CR) return at;
    afterQuote = at;
    if (byteAt(at) !== delimiter) return TEXT_AFTER_QUOTE;
  }
  return size;
}

/** Sets each bit that has an odd number of set bits up to and including it. */
function oddSoFar(bits: u64): u64 {
  let odd = bits ^ (bits << 1);
  odd ^= odd << 2;
  odd ^= odd << 4;
  odd ^= odd << 8;
  odd ^= odd << 16;
  return odd ^ (odd << 32);
}

/**
 * What `endOfRecord` gives, 64 bytes at a time, for a line whose every quote opens a cell, closes one or is doubled.
 * It leaves any other to `endOfRecord`, by returning `size` or more.
 */
function endOfRegularLine(start: i32, size: i32, quote: i32, delimiter: i32): i32 {
  // Of the last 64 bytes: all bits if they ended inside quotes, and 1 if a quote may open next, or has just closed.
  let inside: u64 = 0;
  let mayOpen: u64 = 1;
  let closed: u64 = 0;
  for (let at = start; at < size; at += 64) {
    const lineEnds = inline.always(bitsOfEither(at, LF, CR));
    if (quote >= 0) {
      const quotes = inline.always(bitsOfEither(at, quote, quote)) & (lineEnds - 1) & ~lineEnds;
      const delimiters = inline.always(bitsOfEither(at, delimiter, delimiter));
      const quoted = inline.always(oddSoFar(quotes)) ^ inside;
      const closing = quotes & ~quoted;
      const strayOpening = quotes & quoted & ~(((delimiters | closing) << 1) | mayOpen);
      const strayAfterClosing = ((closing << 1) | closed) & ~(delimiters | quotes | lineEnds);
      if ((strayOpening | strayAfterClosing) !== 0) return size;
      if (quotes !== 0 && at + (ctz(quotes) as i32) < size) quotedCell = start;
      inside = ((quoted as i64) >> 63) as u64;
      mayOpen = (delimiters | closing) >> 63;
      closed = closing >> 63;
    }
    if (lineEnds !== 0) return inside === 0 ? at + (ctz(lineEnds) as i32) : size;
  }
  return size;
}

let until = 0;

/** Where the first record starts that `passPlainRecords` did not take. */
export function plainUntil(): i32 {
  return until;
}

/**
 * Passes records from `from` on for as long as they are plain, and returns how many. A plain one is a single line of up to
 * `longest` bytes that starts with no blank, has sound quotes, and ends in CRLF if `pairs` is set, or else in LF.
 */
export function passPlainRecords(
  from: i32,
  size: i32,
  quote: i32,
  delimiter: i32,
  backslash: bool,
  longest: i32,
  pairs: bool,
): i32 {
  let records = 0;
  let start = from;
  for (; start < size && byteAt(start) > SPACE; records++) {
    let end = backslash ? size : inline.always(endOfRegularLine(start, size, quote, delimiter));
    if (end >= size) {
      end = endOfRecord(start, size, quote, delimiter, backslash);
      if (end < 0 || breaks > 0) break;
    }
    if (end >= size - 1 || end - start > longest) break;
    if (pairs ? byteAt(end) !== CR || byteAt(end + 1) !== LF : byteAt(end) !== LF) break;
    start = end + 1 + i32(pairs);
  }
  until = start;
  return records;
}

import { CR, LF, SPACE, bitsOfEither, byteAt, eightOf, firstMarked, marksOfEither } from './words';

const TRIAL_LINES = 16;

let until = 0;

/** Where the first record starts that `cutRecords` did not take. */
export function cutUntil(): i32 {
  return until;
}

/**
 * Cuts a line at its delimiters, if that gives its cells: it has no more than fit before `placesEnd`, and each quote in it
 * opens or closes one of them. It returns the place after its last cell, or 0, and leaves in `until` where the line ends.
 */
export function cutRegularLine(from: i32, delimiter: i32, quote: i32, first: i32, placesEnd: i32, stride: i32): i32 {
  let place = first;
  let start = from;
  let strayQuotes = 0;
  for (let base = from; ; base += 64) {
    const feeds = inline.always(bitsOfEither(base, LF, LF));
    const line = feeds ^ (feeds - 1);
    if (quote >= 0) strayQuotes += popcnt(inline.always(bitsOfEither(base, quote, quote)) & line) as i32;
    let stops = (inline.always(bitsOfEither(base, delimiter, delimiter)) | feeds) & line;
    if (2 * stride * (popcnt(stops) as i32) > placesEnd - place) return 0;
    for (; stops !== 0; stops &= stops - 1) {
      const stop = base + (ctz(stops) as i32);
      store<i32>(place, start);
      store<i32>(place + stride, stop);
      place += 2 * stride;
      start = stop + 1;
    }
    if (feeds !== 0) break;
  }
  until = start;
  if (byteAt(start - 2) === CR) store<i32>(place - stride, start - 2);
  for (let cell = first; strayQuotes > 0; cell += 2 * stride) {
    if (cell === place) return 0;
    const opening = load<i32>(cell);
    if (byteAt(opening) !== quote) continue;
    const closing = load<i32>(cell + stride) - 1;
    if (closing <= opening) return 0;
    if (byteAt(closing) !== quote) return 0;
    store<i32>(cell, opening + 1);
    store<i32>(cell + stride, closing);
    strayQuotes -= 2;
  }
  return place;
}

/** The same for any record. It returns 0 if a quote is still open at `end`, and drops the cells that do not fit. */
function cutAnyRecord(from: i32, end: i32, delimiter: i32, quote: i32, first: i32, placesEnd: i32, stride: i32): i32 {
  const delimiters = eightOf(delimiter);
  const feeds = eightOf(LF);
  const indented = quote < 0 || delimiter === SPACE ? -1 : SPACE | (quote << 8);
  let place = first;
  let at = from;
  let last: i32;
  do {
    const word = load<u64>(at);
    let start = at;
    let textEnd: i32;
    // As in DuckDB, a quote opens a cell only at its start or after one space.
    if (((word as i32) & 0xff) === quote || ((word as i32) & 0xffff) === indented) {
      start += ((word as i32) & 0xff) === quote ? 1 : 2;
      for (at = textEnd = start; ; at++) {
        if (at >= end) return 0;
        const marks = marksOfEither(load<u64>(at), eightOf(quote), feeds);
        if (at === textEnd && marks !== 0) at = textEnd += firstMarked(marks);
        if (byteAt(at) === quote && byteAt(++at) !== quote) break;
        store<u8>(textEnd++, byteAt(at));
      }
      while ((last = byteAt(at)) !== LF && last !== delimiter) at++;
    } else {
      let marks = marksOfEither(word, delimiters, feeds);
      while (marks === 0) marks = marksOfEither(load<u64>((at += 8)), delimiters, feeds);
      textEnd = at += firstMarked(marks);
      last = byteAt(at);
      if (last === LF) if (byteAt(at - 1) === CR) textEnd--;
    }
    if (place < placesEnd) {
      store<i32>(place, start);
      store<i32>(place + stride, textEnd);
      place += 2 * stride;
    }
    at++;
  } while (last !== LF);
  until = at;
  return place;
}

/**
 * Cuts up to `most` records from the whole lines between `from` and `end`, and returns how many. Empty lines are no
 * records, and neither is one whose quote is still open at `end`. `quote` is -1 when no cell is quoted. The
 * byte before `end` must be a line feed, which ends every search.
 *
 * `lengths` gets the number of cells of each record, up to `width`. `bounds` gets 2 × `width` lists, `stride` bytes
 * apart: the starts of the first column's cells, their ends, and so on. Doubled quotes are made single in place.
 */
export function cutRecords(
  from: i32,
  end: i32,
  most: i32,
  delimiter: i32,
  quote: i32,
  width: i32,
  lengths: i32,
  bounds: i32,
  stride: i32,
): i32 {
  let records = 0;
  let at = from;
  let irregular = 0;
  while (at < end && records < most) {
    if (byteAt(at) === LF || byteAt(at) === CR) {
      at++;
      continue;
    }
    const first = bounds + 4 * records;
    const placesEnd = first + 2 * stride * width;
    // Where most lines are irregular, as with commas in a quoted address, trying each as a regular one costs more than it saves.
    let place =
      2 * irregular > records + TRIAL_LINES ? 0 : cutRegularLine(at, delimiter, quote, first, placesEnd, stride);
    if (place === 0) {
      irregular++;
      place = cutAnyRecord(at, end, delimiter, quote, first, placesEnd, stride);
      if (place === 0) break;
    }
    at = until;
    store<i32>(lengths + 4 * records++, (place - first) / (2 * stride));
  }
  until = at;
  return records;
}

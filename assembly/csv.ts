import { CR, LF, SPACE, byteAt, eightOf, firstMarked, marksOfEither } from './words';

let until = 0;

/** Where the first record starts that `cutRecords` did not take. */
export function cutUntil(): i32 {
  return until;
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
  const delimiters = eightOf(delimiter);
  const feeds = eightOf(LF);
  const indented = quote < 0 || delimiter === SPACE ? -1 : SPACE | (quote << 8);
  let records = 0;
  let at = from;
  while (at < end && records < most) {
    until = at;
    if (byteAt(at) === LF || byteAt(at) === CR) {
      at++;
      continue;
    }
    let place = bounds + 4 * records;
    let cells = 0;
    let last: i32;
    do {
      const word = load<u64>(at);
      let start = at;
      let textEnd: i32;
      // As in DuckDB, a quote opens a cell only at its start or after one space.
      if (((word as i32) & 0xff) === quote || ((word as i32) & 0xffff) === indented) {
        start += ((word as i32) & 0xff) === quote ? 1 : 2;
        for (at = textEnd = start; ; at++) {
          if (at >= end) return records;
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
      if (cells < width) {
        store<i32>(place, start);
        store<i32>(place + stride, textEnd);
        place += 2 * stride;
        cells++;
      }
      at++;
    } while (last !== LF);
    store<i32>(lengths + 4 * records++, cells);
  }
  until = at;
  return records;
}

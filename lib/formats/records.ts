import type { TextCells } from './table.js';

/** What a record of delimited text turns out to be. An empty one is blank, or repeats the header. */
export const SHAPE = { row: 0, empty: 1, short: 2, long: 3, largeCell: 4, reordered: 5 };

/** Read past the header's width, to see whether a row goes on. */
export const SPARE_COLUMNS = 2;

/** The next records, cut into cells. Valid until the next are read. */
export interface Records {
  shapes: Uint8Array;
  /** For each position that was asked for. A cell that its record lacks is empty. */
  columns: TextCells[];
}

/**
 * Files that were joined end to end repeat their header. It is no row, and in another order it would swap columns.
 * This gives the position and the spellings of the name that opens it, and the other names, unless it is too plain to
 * tell from a row.
 */
export function repeatedHeader(names: string[]): { first: number; openings: string[]; rest: string[] } | undefined {
  const first = names.findIndex(Boolean);
  if (names.filter(Boolean).length < 2 || names.some((name) => name.includes('\0'))) return undefined;
  return { first, openings: [names[first], `\ufeff${names[first]}`], rest: names.slice(first + 1) };
}

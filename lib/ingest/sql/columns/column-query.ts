import type { ColumnType, EmptyCells, Profile } from '../../../aggregates/profiles/profile.js';
import type { Tally } from '../../../columns/parts.js';
import type { CellRules, CountedColumn } from '../cells.js';
import type { TableColumn } from '../engine.js';
import type { SqlTable } from '../table.js';

/** The names of the columns that say which window and segment a row is in. */
export const SLICE_KEY = 'window_no, segment_no, segment_text';

/** What was counted of one column in one window and segment: for each part of the profile, a number for each key. */
export type Tallies = (part: string) => Tally<string>;

/** How one engine counts a type of column whose profile is more than a table of its cells. */
export interface ColumnQuery {
  /** A cell takes about as long to count as this many numbers. */
  cost: number;
  /** What the type needs, if this column is not that. */
  needs(column: TableColumn): string | undefined;
  /** For a type of lists: the lengths of the first that the table has. */
  lengths?(table: SqlTable, column: TableColumn): Promise<number[]>;
  /** The expression for `cell` over a row of the source. */
  cell(column: TableColumn, rules: Pick<CellRules, 'dialect' | 'bind'>): string;
  /**
   * A SELECT of `SLICE_KEY`, `part` and `key`, both texts, and the number `n`. `rows` is a FROM item with `SLICE_KEY`
   * and `cell`. The part `cells` has the keys `missing` and `invalid`.
   */
  tallies(rows: string, column: CountedColumn, rules: CellRules, limit: number): string;
  profile(tallies: Tallies, cells: EmptyCells, column: CountedColumn, limit: number): Profile;
}

export const hasOwnQuery = (type: ColumnType): boolean => type !== 'numeric' && type !== 'categorical';

export const withNumberKeys = (tally: Tally<string>): Tally<number> =>
  new Map([...tally].map(([key, count]) => [Number(key), count]));

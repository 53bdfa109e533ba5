import type { ColumnType } from './profiles/profile.js';

export interface ColumnCells {
  name: string;
  type: ColumnType;
  /**
   * One entry a row: a number or a position in `categories`, and not finite where the cell is missing or invalid.
   * The array holds only until the next call for any column.
   */
  cells(): Float64Array;
  categories: readonly string[];
}

/** The rows of one window, held in memory. */
export interface WindowRows {
  length: number;
  columns: ColumnCells[];
}

/**
 * Something that is kept of a window's rows beside their profiles. It adds up: merging the aggregates of some parts,
 * in any order, gives the aggregate of all their rows. Undefined stands for nothing worth keeping, and a sum with
 * such a part is undefined too. `limit` is the dataset's `exactLimit`.
 */
export interface AggregateKind<Aggregate> {
  count(rows: WindowRows, limit: number): Aggregate | undefined;
  merge(parts: Aggregate[], limit: number): Aggregate | undefined;
  /** The bytes start with a version of the kind's own. */
  encode(aggregate: Aggregate): Uint8Array;
  decode(bytes: Uint8Array): Aggregate;
}

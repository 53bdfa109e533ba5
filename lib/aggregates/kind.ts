import type { ModelColumns } from './outcomes/model.js';
import type { Bundle, ColumnType } from './profiles/profile.js';
import type { Repeats } from './profiles/repeats.js';

/** What a kind may know of the dataset's definition. */
export interface AggregateSettings {
  model?: ModelColumns;
}

/** A column that a kind reads, whether or not it is monitored. Its profile is not kept. */
export interface AuxiliaryColumn {
  /** What kinds know it by, since it may also be monitored, and as another type. */
  key: string;
  name: string;
  type: ColumnType;
  /** The data may lack it. Its cells are then missing, or in a database it has no profile. */
  optional: boolean;
}

export interface SqlSettings extends AggregateSettings {
  /** The window's profiles of the auxiliary columns, by key. A key stands for a column's name in a `SumsQuery`. */
  auxiliary: Bundle;
  /** Gives a name to a number that many terms use, which is then worked out once a row. */
  once: (sql: string) => string;
}

export interface ColumnCells {
  name: string;
  type: ColumnType;
  /**
   * One entry a row: a number or a position in `categories`, and not finite where the cell is missing or invalid.
   * The array holds only until the next call for any column. It may be asked for the rows from `from` up to `to` alone.
   */
  cells(from?: number, to?: number): Float64Array;
  /** The same cells by their distinct values, where those are few. */
  repeats?: Repeats;
  categories: readonly string[];
}

/** The rows of one window, held in memory. */
export interface WindowRows {
  length: number;
  columns: ColumnCells[];
  /** By key. */
  auxiliary?: Map<string, ColumnCells>;
}

/** The SQL for a column's cell: a double, which is 0 for a category, and NULL where the cell is missing or invalid. */
export type CellSql = (column: string) => string;

/** The rows of a window that agree in some columns. */
export interface RowGroup {
  /** A number or a category for each of those columns, and null for a missing or invalid cell. */
  values: (string | number | null)[];
  rows: number;
  /** The sum of one of the query's `terms`. Rows where it is NULL add nothing. */
  sum(term: string): number;
}

/** What a kind asks a database about one window. Many windows share a statement, so their terms should be alike. */
export interface SumsQuery<Aggregate> {
  /** The sets of columns to group by. An empty set makes one group of all rows. Every group travels, so keep them few. */
  groupings: string[][];
  /** Numbers to group by beside columns, each by a name that stands for the same SQL in every window. */
  derived?: Record<string, string>;
  /** Expressions to add up in each group, in SQL that every engine reads: CASE, arithmetic, abs, floor, ln, sign. */
  terms: string[];
  /** Takes the groups of each of `groupings`, in no order. */
  read(groups: RowGroup[][]): Aggregate | undefined;
}

/**
 * Something that is kept of a window's rows beside their profiles. It adds up: merging the aggregates of some parts,
 * in any order, gives the aggregate of all their rows. Undefined stands for nothing worth keeping, and a sum with
 * such a part is undefined too. `limit` is the dataset's `exactLimit`.
 */
export interface AggregateKind<Aggregate> {
  /** Most rows have none, and a part without one adds nothing to a sum. */
  sparse?: true;
  reads?(settings: AggregateSettings): AuxiliaryColumn[];
  count(rows: WindowRows, limit: number, settings: AggregateSettings): Aggregate | undefined;
  /** How a database counts the same, once the window's profiles are known. */
  sql(profiles: Bundle, cell: CellSql, limit: number, settings: SqlSettings): SumsQuery<Aggregate> | undefined;
  merge(parts: Aggregate[], limit: number): Aggregate | undefined;
  /** The bytes start with a version of the kind's own. */
  encode(aggregate: Aggregate): Uint8Array;
  decode(bytes: Uint8Array): Aggregate;
}

import type { Profile } from '../../aggregates/profiles/profile.js';
import type { DecimalMark } from '../../datasets/format.js';
import type { MissingValues } from '../../formats/cells.js';
import type { BlockColumn } from '../../formats/table.js';
import type { MarkEvidence } from './decimals.js';
import type { NumberedCells } from './distinct-cells.js';
import type { ColumnFacts, Inferred } from './inference.js';

export interface ReaderSettings {
  missing: MissingValues;
  mark: DecimalMark;
  /** Numbers may carry this unit, and no other. */
  unit?: string;
  /** The number cells of a sheet have been written out with a point, whatever mark its text cells use. */
  sheet: boolean;
  /** The length of a column's lists, once it is known. */
  dimensions?: number;
}

/** Turns the cells of one column into a double each: a value, `MISSING` or `INVALID`. */
export interface ColumnReader {
  /** `out` is as long as `cells`. A reader that numbers the cells may return that, which spares inference the work. */
  read(cells: BlockColumn, out: Float64Array): NumberedCells | void;
  /** The profile of some of those doubles. With `counts`, each stands for so many cells. Without, it may reorder them. */
  profileOf(values: Float64Array, limit: number, counts?: Float64Array): Profile;
  /** The texts that the values are positions in, if they stand for texts. */
  readonly categories: string[];
  /** An estimate of the memory that `forget` frees. */
  readonly heldBytes: number;
  /** Called when no value read so far is needed any more. */
  forget(): void;
  readonly evidence: MarkEvidence;
}

/** How the cells of one type of column are read, and how such a column is recognised. */
export interface ColumnTypeRules {
  /** Its digits must not pass through a double. */
  asText: boolean;
  /** Its cells are lists of one length, the column's `dimensions`. */
  asList?: boolean;
  reader(settings: ReaderSettings): ColumnReader;
  /** The verdict on a column that nobody declared, or undefined to leave it to the types after this one. */
  infer?(facts: ColumnFacts): Inferred | undefined;
  /** What a warning says of an invalid cell, after "is". */
  whyInvalid(text: string, column: Pick<ReaderSettings, 'dimensions'>): string;
}

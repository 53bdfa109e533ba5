export const COLUMN_TYPES = ['numeric', 'categorical'] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

export const DEFAULT_EXACT_LIMIT = 16_384;

export interface Cells {
  /** Cells that hold a value. With `missing` and `invalid` it adds up to the rows. */
  count: number;
  missing: number;
  invalid: number;
}

export interface NumericProfile extends Cells {
  type: 'numeric';
  /** Finite, strictly ascending, never -0. */
  values: Float64Array;
  counts: Float64Array;
  exact: boolean;
  /** The most rows by which a cumulative count can be off. */
  rankError: number;
}

export interface CategoricalProfile extends Cells {
  type: 'categorical';
  /** Strictly ascending by UTF-16 code unit. */
  values: string[];
  counts: Float64Array;
  exact: boolean;
  /** Cells whose category is too rare to be kept. */
  pooled: number;
  /** The most rows by which a category's count can be short. */
  countError: number;
}

export type Profile = NumericProfile | CategoricalProfile;

/** The profiles of the same rows, by column name. */
export type Bundle = Map<string, Profile>;

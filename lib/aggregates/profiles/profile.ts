export const DEFAULT_EXACT_LIMIT = 16_384;

export interface Cells {
  /** Cells that hold a value. With `missing` and `invalid` it adds up to the rows. */
  count: number;
  missing: number;
  invalid: number;
}

/** The cells that hold no value. */
export type EmptyCells = Pick<Cells, 'missing' | 'invalid'>;

export interface Moments {
  mean: number;
  /** Population standard deviation. */
  deviation: number;
}

/** What a numeric profile past its limit remembers of the rows it stands for. */
export interface RankSummary extends Moments {
  min: number;
  max: number;
  /** Of each count, the rows known to hold that very value. The others were moved to it from nearby. */
  ties: Float64Array;
  /** The most that rows were moved on average, in the column's unit. It bounds the error of an area between CDFs. */
  moved: number;
}

export interface NumericProfile extends Cells {
  type: 'numeric';
  /** Finite, strictly ascending, never -0. */
  values: Float64Array;
  counts: Float64Array;
  exact: boolean;
  /** The most rows by which a cumulative count can be off. */
  rankError: number;
  /** Present when the profile is not exact. */
  summary?: RankSummary;
}

export interface CategoricalProfile extends Cells {
  type: 'categorical';
  /** Strictly ascending by UTF-16 code unit. */
  values: string[];
  counts: Float64Array;
  exact: boolean;
  /** Cells whose category is too rare to be kept. */
  pooled: number;
  /** The most rows by which a category's count can be short, so also the most that an absent one can have. */
  countError: number;
  /** The same for the kept categories alone: 0 until profiles that had pooled some are merged. */
  keptError: number;
}

/**
 * The profile of each column type. A folder of lib/columns that has a profile of its own adds it here with
 * `declare module`. Every profile has `type`, `exact` and the fields of `Cells`.
 */
export interface ProfileTypes {
  numeric: NumericProfile;
  categorical: CategoricalProfile;
}

export type ColumnType = keyof ProfileTypes;
export type Profile = ProfileTypes[ColumnType];

/** The profiles that are a table of value and count. */
export type ValueProfile = NumericProfile | CategoricalProfile;

export const isValueProfile = (profile: Profile): profile is ValueProfile => 'values' in profile;

/** The profiles of the same rows, by column name. */
export type Bundle = Map<string, Profile>;

import { type ColumnType, type Profile, isValueProfile } from '../profiles/profile.js';

/** Sums over one column's cells, with an entry for each value of a grouping column. All are whole numbers. */
export interface CellSums {
  /** Missing and invalid cells. */
  empty: Float64Array;
  /** Always 0 in a categorical column, as are `logs`. */
  zeros: Float64Array;
  /** The sum of `logSteps` over the other cells. */
  logs: Float64Array;
}

/** A window's rows by the value of one column. */
export interface Grouping {
  column: string;
  type: ColumnType;
  /** Ascending by UTF-16 code unit, after the empty text, which stands for missing and invalid cells. */
  values: string[];
  rows: Float64Array;
  /** In the order of the breakdown's `columns`. A column's sums by its own values are left at 0. */
  sums: CellSums[];
}

/** For each column that has few values, a few sums of every other column by those values. Both lists ascend by name. */
export interface Breakdown {
  columns: string[];
  groupings: Grouping[];
}

/** Of each type. Counting takes time, and a window takes space, by the square of this. */
export const MOST_COLUMNS = 32;
/** Categories reach to the states of a country. Numbers reach to the days of a month, and stop short of minutes. */
const MOST_VALUES: Record<string, number> = { categorical: 64, numeric: 32 };
const LONGEST_VALUE = 100;
/** A number with more digits is a measurement, even where a small batch has few of them. */
const CODE_DIGITS = 4;

/** Steps to a doubling. Whole steps add up exactly, in any order and on any engine. */
export const LOG_STEPS = 8;

/** The edges between steps are irrational, so engines whose logarithms differ in the last digit still agree. */
export function logSteps(value: number): number {
  return Math.floor(LOG_STEPS * Math.log2(Math.abs(value)) + 0.5);
}

export const byName = (a: { name: string }, b: { name: string }): number => (a.name < b.name ? -1 : 1);

/** The columns that take part, ascending by name. The choice rests on no rows, so no batch can sway it. */
export function breakdownColumns<Column extends { name: string; type: ColumnType }>(columns: Column[]): Column[] {
  const sorted = columns.toSorted(byName);
  return Object.keys(MOST_VALUES)
    .flatMap((type) => sorted.filter((column) => column.type === type).slice(0, MOST_COLUMNS))
    .sort(byName);
}

/** The most values, apart from the blank, that a grouping column may have in a window. */
export function mostValues(type: ColumnType, limit: number): number {
  return Math.min(MOST_VALUES[type], limit);
}

export function canNameGroup(value: string | number): boolean {
  if (typeof value === 'string') return value.length <= LONGEST_VALUE;
  return (Number.isInteger(value) && Math.abs(value) < 10 ** CODE_DIGITS) || +value.toPrecision(CODE_DIGITS) === value;
}

/** Whether the rows with this profile are grouped by its column. What fails for some rows fails for more. */
export function isGrouping(profile: Profile, limit: number): boolean {
  if (!isValueProfile(profile)) return false;
  const { type, exact, values } = profile;
  return exact && values.length <= mostValues(type, limit) && [...values].every(canNameGroup);
}

/** For so many columns. They share one buffer, since making a buffer takes longer than filling one this small. */
export function noSums(columns: number, values: number): CellSums[] {
  const { buffer } = new Float64Array(3 * columns * values);
  const part = (at: number): Float64Array => new Float64Array(buffer, 8 * at * values, values);
  const all: CellSums[] = [];
  for (let at = 0; at < 3 * columns; at += 3) all.push({ empty: part(at), zeros: part(at + 1), logs: part(at + 2) });
  return all;
}

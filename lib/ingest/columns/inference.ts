import type { ColumnType } from '../../aggregates/profiles/profile.js';
import { wordsOf } from '../../formats/names.js';
import type { UnitCounts } from './units.js';

/** What a whole column holds. Counts are of cells; `distinct` may be an estimate past a few thousand. */
export interface ColumnFacts {
  name: string;
  /** The data has nothing else to monitor, so this column is what it was sent for. */
  alone: boolean;
  /** Cells that are not null, empty or among `missingValues`. */
  filled: number;
  distinct: number;
  /** Lists, objects and binary values. */
  nested: number;
  /** Dates and clock times, typed or written. */
  times: number;
  /** Texts that would be missing in a numeric column, such as `NA` and `?`. */
  placeholders: number;
  /** Other texts that programs write for want of a value, such as `#N/A`, `None` and `-`. */
  gaps: number;
  /** Numbers with a unit, percent or currency sign. */
  amounts: number;
  units: UnitCounts;
  numbers: number;
  /** Of the numbers: typed ones without a fraction, and written ones without a decimal mark. */
  integers: number;
  /** Of the numbers: those written with a leading zero, as `007` is. */
  padded: number;
  min: number;
  max: number;
  /** UUIDs and long hexadecimal digests. */
  keys: number;
  /** Texts of four words or more. */
  sentences: number;
}

export type Inferred = { type: ColumnType } | { reason: string };

/** With fewer cells than this, all of them being different says nothing. */
export const TELLING_CELLS = 20;
/** Whole numbers with more values than the months are taken for measurements. */
export const MOST_CODES = 12;
/** Under a name such as `store_id`, more values than this name rows, not groups of them. */
export const MOST_KEYED_CATEGORIES = 1000;

export function isNamedAsKey(name: string): boolean {
  const words = wordsOf(name);
  return /^(id|uuid|guid|key|pk)$/.test(words.at(-1) ?? '') || words[0] === 'id';
}

export const IDENTIFIER = { reason: 'It is an identifier: its values name rows rather than describe them.' };
export const TIMES = { reason: 'It holds dates or times, which move on in every window.' };

export function isKey({ name, filled, distinct }: ColumnFacts): boolean {
  if (!isNamedAsKey(name)) return false;
  return distinct > MOST_KEYED_CATEGORIES || distinct >= filled * (filled < TELLING_CELLS ? 1 : 0.5);
}

/** Why no type of column could monitor these cells, if so. */
export function reasonToLeaveOut(facts: ColumnFacts): Inferred | undefined {
  const { filled, nested, times, placeholders, gaps } = facts;
  const telling = filled - placeholders;
  if (telling === 0) return { reason: 'It has no values, so its type is unknown.' };
  if (nested >= 0.5 * telling)
    return {
      reason:
        'It is nested or binary: its cells are lists, maps, bytes, or objects past the limits on depth and columns.',
    };
  if (times > 0 && times >= 0.9 * (telling - gaps)) return TIMES;
  return undefined;
}

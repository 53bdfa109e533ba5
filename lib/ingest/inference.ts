import type { ColumnType } from '../aggregates/profiles/profile.js';
import { isNamedAsTime, wordsOf } from '../formats/names.js';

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
const TELLING_CELLS = 20;
const STRAY_SHARE = 0.05;
const MOST_CODES = 12;
const MOST_KEYED_CATEGORIES = 1000;

function isNamedAsKey(name: string): boolean {
  const words = wordsOf(name);
  return /^(id|uuid|guid|key|pk)$/.test(words.at(-1) ?? '') || words[0] === 'id';
}

const isNamedAsCounter = (name: string): boolean =>
  /^(index|idx|row|row ?(num|number|no)|unnamed \d+|index level \d+)$/.test(wordsOf(name).join(' '));

/** Epoch seconds to nanoseconds from 2001 on, or dates such as 20240314, under a name such as `created_ms`. */
function countsTime({ name, min, max }: ColumnFacts): boolean {
  const named = wordsOf(name).some((word) => /^(created|updated|modified|date|day|dt|time|timestamp|ts)$/.test(word));
  const inRange = (low: number, high: number): boolean => min >= low && max <= high;
  return named && (inRange(19000101, 21001231) || [1e9, 1e12, 1e15, 1e18].some((low) => inRange(low, 2.5 * low)));
}

const IDENTIFIER = { reason: 'It is an identifier: its values name rows rather than describe them.' };
const TIMES = { reason: 'It holds dates or times, which move on in every window.' };

function isKey({ name, filled, distinct }: ColumnFacts): boolean {
  if (!isNamedAsKey(name)) return false;
  return distinct > MOST_KEYED_CATEGORIES || distinct >= filled * (filled < TELLING_CELLS ? 1 : 0.5);
}

function inferWholeNumbers(facts: ColumnFacts): Inferred {
  const { name, numbers, distinct, min, max } = facts;
  const unique = distinct >= 0.95 * numbers;
  const consecutive = !facts.alone && numbers >= TELLING_CELLS && max - min < 1.1 * numbers;
  if (isKey(facts)) return IDENTIFIER;
  if (unique && (consecutive || isNamedAsCounter(name))) return { reason: 'It is an identifier that counts the rows.' };
  if (isNamedAsKey(name)) return { type: 'categorical' };
  // A constant stays numeric: it is more often a measurement at rest, such as rainfall, than a code.
  const codes = distinct >= 2 && distinct <= MOST_CODES && numbers >= 10 * distinct && max - min < 100;
  return { type: codes ? 'categorical' : 'numeric' };
}

function inferText(facts: ColumnFacts): Inferred {
  const { filled, distinct, keys, sentences } = facts;
  const varied = filled >= TELLING_CELLS && distinct > 0.5 * filled;
  const many = distinct > MOST_KEYED_CATEGORIES;
  if (sentences >= 0.5 * filled && (varied || many)) return { reason: 'It is free text.' };
  if (isKey(facts) || (keys >= 0.9 * filled && (many || distinct > 0.5 * filled))) return IDENTIFIER;
  if (varied && distinct >= 0.9 * filled)
    return { reason: 'It is an identifier or free text: hardly a value repeats.' };
  return { type: 'categorical' };
}

/** Stray words do not make measurements into categories; they are counted as invalid cells. */
function holdsNumbers({ filled, distinct, placeholders, gaps, numbers, integers, padded }: ColumnFacts): boolean {
  if (padded > (integers === numbers ? 0 : STRAY_SHARE * numbers)) return false;
  const telling = filled - placeholders;
  const strays = telling - numbers;
  if (strays <= STRAY_SHARE * telling) return true;
  if (numbers >= 4 && strays - gaps <= Math.max(1, STRAY_SHARE * numbers)) return true;
  // Codes are whole, so many different fractions are measurements even among many words.
  return numbers - integers > 0.5 * telling && distinct > TELLING_CELLS;
}

/** How to monitor a column that nobody declared, or why not to. */
export function inferColumn(facts: ColumnFacts): Inferred {
  const { name, filled, nested, times, placeholders, gaps, amounts, distinct, numbers, integers, min } = facts;
  const telling = filled - placeholders;
  if (telling === 0) return { reason: 'It has no values, so its type is unknown.' };
  if (nested >= 0.5 * telling) return { reason: 'It is nested or binary: its cells are not single values.' };
  if (times > 0 && times >= 0.9 * (telling - gaps)) return TIMES;
  if (amounts > 0.5 * (telling - gaps) && distinct > MOST_CODES)
    return { reason: 'Its numbers carry a unit, percent or currency sign. Export them as plain numbers.' };
  if (!holdsNumbers(facts)) return inferText(facts);
  if ((isNamedAsTime(name) && min >= 1e8) || countsTime(facts)) return TIMES;
  return integers === numbers ? inferWholeNumbers(facts) : { type: 'numeric' };
}

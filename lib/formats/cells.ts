import { canonicalCategory } from '../aggregates/profiles/spelling.js';
import type { DecimalMark } from '../datasets/format.js';

/** What a numeric cell without a value reads as. Values are finite, so one array can hold all three kinds. */
export const MISSING = NaN;
export const INVALID = Infinity;

/** Texts that always mean missing in a numeric column, in any letter case. */
export const NUMERIC_MISSING_TEXTS = ['', 'na', 'n/a', 'nan', 'null', '?'];

/** Stands for NUL in a category, which PostgreSQL can hold in neither text nor JSON. */
export const NUL_SIGN = '\u2400';

/** A dataset's `missingValues`, ready for look-up. */
export interface MissingValues {
  texts: Set<string>;
  numbers: Set<number>;
}

/** A text's value under each decimal mark: NaN where it is no number. */
export type Spellings = Record<DecimalMark, number>;

const DIGITS_ONLY = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Groups of three, or the Indian groups of two before the last three. */
const grouped = (separator: string, mark: string): RegExp =>
  new RegExp(`^[+-]?[1-9]\\d{0,2}([${separator} '])(?:(?:\\d{3}\\1)*|(?:\\d{2}\\1)+)\\d{3}(?:[${mark}]\\d*)?$`);

const GROUPED = { '.': grouped(',', '.'), ',': grouped('.', ',') };

function underMark(text: string, mark: DecimalMark): number {
  if (GROUPED[mark].test(text)) {
    return Number(mark === '.' ? text.replace(/[, ']/g, '') : text.replace(/[. ']/g, '').replace(',', '.'));
  }
  if (mark === ',' && text.includes('.')) return NaN;
  const pointed = mark === ',' ? text.replace(',', '.') : text;
  return DIGITS_ONLY.test(pointed) ? Number(pointed) : NaN;
}

/** Undoes typography and bookkeeping signs. Not NFKC, which would turn 10² into 102. */
export function plainSigns(text: string): string {
  if (!/[^ -~]|[)-]$/.test(text)) return text;
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2212\u2013]/g, '-')
    .replace(/[\u00a0\u2009\u202f]/g, ' ')
    .replaceAll('\u2019', "'")
    .replace(/^\(([\d.,][\d.,' ]*)\)$|^([\d.,][\d.,' ]*)-$/, '-$1$2');
}

export function spellNumber(text: string): Spellings {
  if (/[a-df-z]/i.test(text)) return { '.': NaN, ',': NaN };
  const trimmed = text.trim();
  const plain = DIGITS_ONLY.test(trimmed) ? trimmed : plainSigns(trimmed);
  return { '.': underMark(plain, '.'), ',': underMark(plain, ',') };
}

/** A category's text: without outer spaces, with plain inner ones, in composed Unicode, and otherwise as written. */
export function categoryText(text: string): string {
  const trimmed = text.trim();
  if (!/[^ -~]/.test(trimmed)) return trimmed;
  return trimmed
    .replaceAll('\0', NUL_SIGN)
    .replace(/[\u00a0\u202f]/g, ' ')
    .replace(/\p{Surrogate}/gu, '\ufffd')
    .normalize('NFC');
}

export function missingValuesOf(listed: (string | number)[]): MissingValues {
  const texts = listed.map((value) => categoryText(String(value)));
  const numbers = texts.filter((text) => DIGITS_ONLY.test(text)).map(Number);
  // A 32-bit float column holds -999.9 as its nearest float. Whole numbers are left alone: theirs is another integer.
  const floats = numbers.filter((value) => !Number.isInteger(value)).map(Math.fround);
  return { texts: new Set(texts), numbers: new Set([...numbers, ...floats]) };
}

export function isMissingNumberText(text: string, missing: MissingValues): boolean {
  const own = categoryText(text);
  return NUMERIC_MISSING_TEXTS.includes(own.toLowerCase()) || missing.texts.has(own);
}

/** A number as a cell: NaN is missing, the infinities are invalid, and -0 is 0. */
export function checkedNumber(value: number, missing: MissingValues): number {
  if (missing.numbers.size > 0 && missing.numbers.has(value)) return MISSING;
  return value === -Infinity ? INVALID : value + 0;
}

/** What a cell of a numeric column holds: a finite value, `MISSING` or `INVALID`. */
export function numberOf(cell: unknown, missing: MissingValues, mark: DecimalMark = '.'): number {
  if (cell === null || cell === undefined) return MISSING;
  if (typeof cell === 'number' || typeof cell === 'bigint') return checkedNumber(Number(cell), missing);
  if (typeof cell !== 'string') return INVALID;
  if (isMissingNumberText(cell, missing)) return MISSING;
  const value = spellNumber(cell)[mark];
  return Number.isNaN(value) ? INVALID : checkedNumber(value, missing);
}

/** The category of a cell: null when it is missing, undefined when it is invalid, as a list or an object is. */
export function categoryOf(cell: unknown, missing: MissingValues): string | null | undefined {
  if (cell === null || cell === undefined) return null;
  if (typeof cell === 'object') return undefined;
  const text = typeof cell === 'string' ? categoryText(cell) : String(cell as number | bigint | boolean);
  const category = canonicalCategory(text);
  return text === '' || missing.texts.has(text) || missing.texts.has(category) ? null : category;
}

/** The double with the fewest digits that rounds to the same 32-bit float. Older Java prints a digit too many. */
export function shortestFloat(value: number): number {
  const float = Math.fround(value);
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number(float.toPrecision(digits));
    if (Math.fround(shorter) === float) return shorter;
  }
  return value;
}

/** A date or timestamp as text: `2024-01-31`, or `2024-01-31 09:30:00` with milliseconds when it has any. */
export function timeText(milliseconds: number, withClock: boolean): string {
  const iso = new Date(milliseconds).toJSON() as string | null;
  if (iso === null) return 'out of range';
  return withClock ? iso.replace('T', ' ').replace(/(\.000)?Z$/, '') : iso.slice(0, iso.indexOf('T'));
}

/** Short enough for a message, and storable. */
export function excerpt(text: string, length = 80): string {
  const cut = text.length > length ? `${text.slice(0, length)}…` : text;
  return cut.replaceAll('\0', NUL_SIGN).replace(/\p{Surrogate}/gu, '\ufffd');
}

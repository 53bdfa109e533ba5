import type { DateTime } from 'luxon';
import type { Source } from '../../datasets/source.js';
import { SQL_SOURCES, type SqlSpelling } from '../../datasets/sql-sources.js';

/** Writes SQL for a person to paste into the source's own client. */
export interface Quoting {
  name(column: string): string;
  text(value: string): string;
  instant(time: DateTime): string;
  /** This and the next take a quoted name. */
  castToText(name: string): string;
  /** The left side of an exact comparison with this text. */
  comparedWith(name: string, value: string): string;
  quotesNumbers: boolean;
}

const STANDARD: SqlSpelling = {};

/** No collation confuses these, and a column of numbers or times must be compared by its type. */
const NUMBER_OR_TIME = /^-?\d([\d.:e+ -]*\d)?$/;

const enclose = (text: string, quote: string): string => quote + text.replaceAll(quote, quote + quote) + quote;

/** Standard SQL, for a source that is no database. */
export function quotingOf({ type }: Pick<Source, 'type'>): Quoting {
  const spelling = type === 'upload' || type === 'files' ? STANDARD : SQL_SOURCES[type];
  const { nameQuote = '"', backslashes, structs, textType = 'VARCHAR', quotesNumbers = false } = spelling;
  return {
    name: (column) => (structs ? column.split('.') : [column]).map((part) => enclose(part, nameQuote)).join('.'),
    text: (value) => (backslashes ? `'${value.replace(/['\\]/g, '\\$&')}'` : enclose(value, "'")),
    instant(time) {
      const quoted = `'${time.toFormat('yyyy-MM-dd HH:mm:ssZZ')}'`;
      return spelling.instant?.(quoted, time.toSeconds()) ?? quoted;
    },
    castToText: (name) => `CAST(${name} AS ${textType})`,
    comparedWith: (name, value) => (NUMBER_OR_TIME.test(value) ? name : (spelling.uncollated?.(name) ?? name)),
    quotesNumbers,
  };
}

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
  /** The column as it must be written to equal this text and no other. */
  comparedWith(name: string, value: string): string;
  quotesNumbers: boolean;
}

const STANDARD: SqlSpelling = {};

/** These are left to be compared by the column's type. */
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

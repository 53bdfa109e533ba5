import type { Source } from '../../datasets/source.js';
import { SQL_SOURCES, type SqlSpelling } from '../../datasets/sql-sources.js';

/** Writes SQL for a person to paste into the source's own client. */
export interface Quoting {
  name(column: string): string;
  text(value: string): string;
}

const STANDARD: SqlSpelling = {};

const enclose = (text: string, quote: string): string => quote + text.replaceAll(quote, quote + quote) + quote;

/** Standard SQL, for a source that is no database. */
export function quotingOf({ type }: Pick<Source, 'type'>): Quoting {
  const {
    nameQuote = '"',
    backslashes,
    structs,
  } = type === 'upload' || type === 'files' ? STANDARD : SQL_SOURCES[type];
  return {
    name: (column) => (structs ? column.split('.') : [column]).map((part) => enclose(part, nameQuote)).join('.'),
    text: (value) => (backslashes ? `'${value.replace(/['\\]/g, '\\$&')}'` : enclose(value, "'")),
  };
}

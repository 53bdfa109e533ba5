import type { ColumnType } from '../../aggregates/profiles/profile.js';
import type { ColumnQuery } from './columns/column-query.js';
import type { CountCells } from './count-query.js';

/** The families of column types that are counted differently. */
export type CellKind =
  | 'integer'
  | 'float'
  | 'double'
  | 'decimal'
  | 'text'
  | 'boolean'
  | 'date'
  /** A date and time without a zone. */
  | 'localDateTime'
  | 'instant'
  | 'timeOfDay'
  /** Has a text form, such as a UUID or an enum. */
  | 'other'
  /** Has named fields, which are columns in their turn. */
  | 'struct'
  /** Lists, maps, JSON and bytes. */
  | 'nested';

export type SqlType = 'text' | 'double' | 'bigint' | 'date' | 'localDateTime' | 'instant';

/** Returns the expression that stands for a value, which is never pasted into SQL as it is. The default type is text. */
export type Bind = (value: string | number, type?: SqlType) => string;

/** A FROM item with `kept` columns, whose every row is to be repeated for each tuple of values for `names`. */
export interface Unpivot {
  from: string;
  kept: string[];
  tuples: string[][];
  names: string[];
}

/** The phrases in which engines differ. Arguments and results are SQL expressions, and none can raise an error. */
export interface Dialect {
  types: Record<SqlType, string>;
  /** The character around a quoted name. */
  nameQuote: string;
  /** Stands for the value at `position` in a statement's `values`, counted from 1: a placeholder or a literal. */
  parameter(value: string, type: SqlType, position: number): string;
  /** A value's text, compared byte for byte whatever the column's collation. */
  text(value: string, kind: CellKind): string;
  /** Without the spaces, tabs and line breaks around it. The last argument is a `TableColumn`'s. */
  trim(text: string, bind: Bind, keepsTrailingSpaces?: boolean): string;
  /** Null when any part is. */
  concat(texts: string[]): string;
  /** The double nearest to a decimal, or to a text that is written as a number; infinite or null when out of range. */
  double(value: string): string;
  /** Undefined where a double can be neither infinite nor NaN. */
  infinity: string | undefined;
  matches(text: string, pattern: string): string;
  /** How the replacement in `regexp_replace` names a group. */
  groupReference(group: number): string;
  /** A text such as `2024-2-30 9:05:00`, whose fields are each in range, as a time; null when there is no such date. */
  parseTime(text: string, type: 'localDateTime' | 'instant'): string;
  /** Whether a stored time names a day that exists. */
  isRealDate(time: string): string;
  /** Milliseconds from 1970, as a double, to the second at least. A time without a zone is read as UTC. */
  millis(time: string): string;
  /** An aggregate: the list of `value` over the rows where `condition` holds. It may arrive as JSON text, empty if too long. */
  list(value: string, condition: string, type: 'text' | 'double'): string;
  /** A subquery whose expressions are worked out once per row, however often the outer query names them. */
  once(select: string): string;
  /** As `once`, for expressions that cost less to repeat than a copy of the rows would. */
  preferOnce(select: string): string;
  /** An aggregate: the sum of `term`, as a double. */
  sum(term: string): string;
  /** Costly times to name many times: a FROM item that works them out once per row, and how to name each. */
  derive(times: string[]): { join: string; names: string[] };
  /** A SELECT of the kept columns and the named ones. */
  unpivot(unpivot: Unpivot): string;
  /** Where a column of instants has a narrow range, and no index serves a bound outside it: its first millisecond. */
  firstInstant?: number;
  /** The most columns that one statement can count, where the engine has such a limit. */
  mostColumns?: number;
  /** For an engine that is slow to count all columns in one statement. */
  countCells?: CountCells;
  /** The types of column that the engine can count beside numbers and categories. */
  columnQueries?: Partial<Record<ColumnType, ColumnQuery>>;
}

export function cast(dialect: Dialect, value: string, type: SqlType): string {
  return `CAST(${value} AS ${dialect.types[type]})`;
}

export function aliased(values: Record<string, string>): string[] {
  return Object.entries(values).map(([alias, sql]) => `${sql} AS ${alias}`);
}

export function quoteName({ nameQuote }: Dialect, name: string): string {
  return nameQuote + name.replaceAll(nameQuote, nameQuote + nameQuote) + nameQuote;
}

/** The common dialect, which is standard SQL as far as that goes, with an engine's own phrases in place of some. */
export function defineDialect(own: Pick<Dialect, 'types' | 'millis'> & Partial<Dialect>): Dialect {
  const dialect: Dialect = {
    nameQuote: '"',
    parameter: (value, type) => cast(dialect, `'${value.replaceAll("'", "''")}'`, type),
    text: (value) => cast(dialect, value, 'text'),
    trim: (text, bind) => `trim(BOTH ${bind(' \t\r\n')} FROM ${text})`,
    concat: (texts) => `(${texts.join(' || ')})`,
    double: (value) => `TRY_CAST(${value} AS ${own.types.double})`,
    infinity: `CAST('Infinity' AS ${own.types.double})`,
    matches: (text, pattern) => `regexp_like(${text}, ${pattern})`,
    groupReference: (group) => `$${group}`,
    parseTime: (text, type) => `TRY_CAST(${text} AS ${own.types[type]})`,
    isRealDate: () => 'true',
    list: (value, condition) => `array_agg(${value}) FILTER (WHERE ${condition})`,
    once: (select) => `(${select})`,
    preferOnce: (select) => dialect.once(select),
    sum: (term) => cast(dialect, `sum(${term})`, 'double'),
    derive: (values) => ({ join: '', names: values }),
    unpivot({ from, kept, tuples, names }) {
      const picked = names.map((name, place) => {
        const values = tuples.map((tuple) => tuple[place]);
        const branches = values.map((value, at) => `WHEN ${at} THEN ${value}`);
        return `${new Set(values).size === 1 ? values[0] : `CASE tuple_no ${branches.join(' ')} END`} AS ${name}`;
      });
      const numbers = tuples.map((_, at) => `SELECT ${at} AS tuple_no`).join(' UNION ALL ');
      const join = tuples.length > 1 ? ` CROSS JOIN (${numbers}) AS tuples` : '';
      return `SELECT ${[...kept, ...picked].join(', ')} FROM ${from}${join}`;
    },
    ...own,
  };
  return dialect;
}

import type { TableSource } from '../../datasets/source.js';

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
  | 'wall'
  | 'instant'
  | 'timeOfDay'
  /** Has a text form, such as a UUID or an enum. */
  | 'other'
  /** Arrays, maps, structs and bytes. */
  | 'nested';

export interface TableColumn {
  name: string;
  kind: CellKind;
  /** The engine's own name for the type, for messages. */
  typeName: string;
}

export interface Statement {
  sql: string;
  values: string[];
}

export type SqlType = 'text' | 'double' | 'bigint' | 'date' | 'wall' | 'instant';

/** Keeps a value out of the SQL text, and returns the expression that stands for it. The default type is text. */
export type Bind = (value: string | number, type?: SqlType) => string;

/** Where the SQL of two engines differs. Arguments and results are SQL expressions, and none can raise an error. */
export interface Dialect {
  /** For messages. */
  name: string;
  types: Record<SqlType, string>;
  /** The character around a quoted name. */
  nameQuote: string;
  placeholder(position: number): string;
  /** A value's text, compared byte for byte whatever the column's collation. */
  text(value: string): string;
  /** The double nearest to a decimal, or to a text that is written as a number; infinite when out of range. */
  double(value: string): string;
  matches(text: string, pattern: string): string;
  /** Rewrites a text that matches `pattern` whole as a run of literal texts and numbered groups. */
  rewrite(text: string, pattern: string, parts: (string | number)[], bind: Bind): string;
  /** A text such as `2024-2-30 9:05:00`, whose fields are each in range, as a time; null when there is no such date. */
  parseTime(text: string, type: 'wall' | 'instant'): string;
  /** Milliseconds from 1970, as a double. A wall time is read as UTC. */
  millis(time: string): string;
  /** An aggregate: the list of `value` over the rows where `condition` holds. */
  list(value: string, condition: string): string;
  /** A subquery whose expressions are worked out once per row, however often the outer query names them. */
  once(select: string): string;
  /** A FROM item that adds named values, each worked out once, to every row of the items before it. */
  derive(values: Record<string, string>, alias: string): string;
  /** A FROM item with one row for each tuple, for every row of the items before it. */
  unpivot(tuples: string[][], alias: string, names: string[]): string;
}

/** An open connection to a database that can count. Its errors are `UserError`s, free of credentials. */
export interface Engine {
  dialect: Dialect;
  describe(relation: string): Promise<TableColumn[]>;
  /** Hands over rows as they arrive. When `onRow` throws, the query is cancelled. */
  stream<Row>(statement: Statement, onRow: (row: Row) => void): Promise<void>;
  close(): Promise<void>;
}

export type Connect = (source: TableSource, signal?: AbortSignal) => Promise<Engine>;

export function statement(dialect: Dialect, write: (bind: Bind) => string): Statement {
  const bound: string[] = [];
  const draft = write((value, type = 'text') => cast(dialect, `\0${bound.push(String(value)) - 1} ${type}\0`, type));
  // Values are numbered only now, since PostgreSQL refuses one that the text does not use.
  const values: string[] = [];
  const positions = new Map<string, number>();
  const sql = draft.replace(/\0(\d+) (\w+)\0/g, (_, at: string, type: string) => {
    const value = bound[Number(at)];
    const position = positions.get(`${type} ${value}`) ?? values.push(value);
    positions.set(`${type} ${value}`, position);
    return dialect.placeholder(position);
  });
  return { sql, values };
}

export async function fetchRows<Row>(engine: Engine, write: (bind: Bind) => string): Promise<Row[]> {
  const rows: Row[] = [];
  await engine.stream<Row>(statement(engine.dialect, write), (row) => rows.push(row));
  return rows;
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

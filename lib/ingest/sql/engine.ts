import type { Bind, CellKind, Dialect, SqlType } from './dialect.js';

export interface TableColumn {
  name: string;
  kind: CellKind;
  /** The engine's own name for the type, for messages. */
  typeName: string;
  /** For a field of a struct: the column, then each field down to this one. */
  path?: string[];
  /** As categories, its texts differ by the spaces after them, which those of a file do not. */
  keepsTrailingSpaces?: boolean;
  /** The table lacks it, and it stands for a column of NULL. */
  absent?: true;
}

export interface Statement {
  sql: string;
  values: string[];
}

/** An open connection to a database that can count. Its errors are `UserError`s, free of credentials. */
export interface Engine {
  dialect: Dialect;
  /** The columns that a SELECT would give. */
  describe(select: string): Promise<TableColumn[]>;
  /** Hands over rows as they arrive. When `onRow` throws, the query is cancelled. */
  stream<Row>(statement: Statement, onRow: (row: Row) => void): Promise<void>;
  close(): Promise<void>;
}

export function statement(dialect: Dialect, write: (bind: Bind) => string): Statement {
  const bound: string[] = [];
  const draft = write((value, type = 'text') => `\0${bound.push(String(value)) - 1} ${type}\0`);
  // Values are numbered only now, since PostgreSQL refuses one that the text does not use.
  const values: string[] = [];
  const positions = new Map<string, number>();
  const sql = draft.replace(/\0(\d+) (\w+)\0/g, (_, at: string, type: SqlType) => {
    const value = bound[Number(at)];
    const position = positions.get(`${type} ${value}`) ?? values.push(value);
    positions.set(`${type} ${value}`, position);
    return dialect.parameter(value, type, position);
  });
  return { sql, values };
}

export async function fetchRows<Row>(engine: Engine, write: (bind: Bind) => string): Promise<Row[]> {
  const rows: Row[] = [];
  await engine.stream<Row>(statement(engine.dialect, write), (row) => rows.push(row));
  return rows;
}

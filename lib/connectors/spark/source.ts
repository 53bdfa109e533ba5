import { type ServiceError, status } from '@grpc/grpc-js';
import type { TableSource } from '../../datasets/source.js';
import { type CellKind, type Dialect, cast, defineDialect } from '../../ingest/sql/dialect.js';
import type { TableColumn } from '../../ingest/sql/engine.js';
import { UserError } from '../../platform/errors.js';
import type { Connection, SqlSource } from '../sql/connection.js';
import { cannotConnect, cannotRead, connectionBroke, hideSecrets } from '../sql/faults.js';
import { openSession, sparkAddress } from './wire.js';

const stack = (tuples: string[][], alias: string, names: string[]): string =>
  `LATERAL VIEW stack(${tuples.length}, ${tuples.flat().join(', ')}) ${alias} AS ${names.join(', ')}`;

const dialect: Dialect = defineDialect({
  types: {
    text: 'STRING',
    double: 'DOUBLE',
    bigint: 'BIGINT',
    date: 'DATE',
    localDateTime: 'TIMESTAMP_NTZ',
    instant: 'TIMESTAMP',
  },
  nameQuote: '`',
  parameter: (_, type, position) => cast(dialect, `:p${position}`, type),
  millis: (time) => `CAST(unix_millis(CAST(${time} AS TIMESTAMP)) AS DOUBLE)`,
  list: (value, condition) => `collect_list(CASE WHEN ${condition} THEN ${value} END)`,
  derive(values) {
    const names = values.map((_, at) => `derived_${at}`);
    return { join: stack([values], 'derived', names), names: names.map((name) => `derived.${name}`) };
  },
  unpivot: ({ from, kept, tuples, names }) =>
    `SELECT ${[...kept, ...names].join(', ')} FROM ${from} ${stack(tuples, 'tuples', names)}`,
});

const KINDS: Partial<Record<string, CellKind>> = {
  tinyint: 'integer',
  smallint: 'integer',
  int: 'integer',
  bigint: 'integer',
  float: 'float',
  double: 'double',
  decimal: 'decimal',
  string: 'text',
  varchar: 'text',
  char: 'text',
  boolean: 'boolean',
  date: 'date',
  timestamp_ntz: 'localDateTime',
  timestamp: 'instant',
  time: 'timeOfDay',
  array: 'nested',
  map: 'nested',
  struct: 'struct',
  variant: 'nested',
  binary: 'nested',
};

const SETTINGS = {
  'spark.sql.session.timeZone': 'UTC',
  // Otherwise `${…}` is replaced, from the server's environment, even inside a quoted name.
  'spark.sql.variable.substitute': 'false',
  // The last step of the count reads sorted rows, which a hash aggregate would sort again.
  'spark.sql.execution.useObjectHashAggregateExec': 'false',
};

const isGrpcError = (error: unknown): error is ServiceError => error instanceof Error && 'details' in error;

/** Spark follows its message with a query plan or a stack trace. */
function firstSentence(details: string): string {
  const [line] = details.trim().split('\n');
  return line
    .replace(/\s*(SQLSTATE:|Resolution note:).*|[.;\s]+$/g, '')
    .replace(/\.$/, '')
    .slice(0, 500);
}

async function connect(source: TableSource): Promise<Connection> {
  const address = sparkAddress(source);
  const session = openSession(address, source.caCertificate);

  function explain(error: unknown, connected: boolean): unknown {
    if (!isGrpcError(error)) return error;
    const cause = firstSentence(hideSecrets(error.details, address.secrets));
    if (error.code === status.UNAUTHENTICATED || error.code === status.PERMISSION_DENIED) {
      return new UserError(`Spark at ${address.authority} refused access: ${cause}. Check the token in source.url.`);
    }
    if (!connected)
      return cannotConnect(source, address.authority, cause, 'Check the host, port and use_ssl in source.url.');
    const broke = error.code === status.UNAVAILABLE || error.code === status.CANCELLED || cause.includes('RST_STREAM');
    return broke ? connectionBroke(source, cause) : cannotRead(source, cause);
  }

  const stream: Connection['stream'] = (statement, onRow, signal) =>
    session.run(statement, onRow, signal).catch((error: unknown) => Promise.reject(explain(error, true)));

  async function describe(select: string, signal: AbortSignal): Promise<TableColumn[]> {
    const rows: unknown[] = [];
    await stream({ sql: `DESCRIBE QUERY ${select}`, values: [] }, (row) => rows.push(row), signal);
    return (rows as { col_name: string; data_type: string }[]).map(({ col_name: name, data_type: typeName }) => ({
      name,
      typeName,
      kind: KINDS[typeName.split(/\W/)[0]] ?? 'other',
    }));
  }

  try {
    await session.configure(SETTINGS);
  } catch (error) {
    await session.close();
    throw explain(error, false);
  }
  return { dialect, describe, stream, close: () => session.close() };
}

/** The cluster spreads a query by itself, so a piece is cut only to keep a retry and the timeout within reason. */
export const sqlSource: SqlSource = { cellsPerPiece: 1_000_000_000, connect };

import { type ServiceError, status } from '@grpc/grpc-js';
import type { TableSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';
import type { CellKind, Engine, TableColumn } from '../../ingest/sql/engine.js';
import { hideSecrets, relationField, tooSlow } from '../sql/faults.js';
import { sparkAddress } from './address.js';
import { sparkDialect } from './dialect.js';
import { openSession } from './session.js';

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
  timestamp_ntz: 'wall',
  timestamp: 'instant',
  time: 'timeOfDay',
  array: 'nested',
  map: 'nested',
  struct: 'nested',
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
function gist(details: string): string {
  const [line] = details.trim().split('\n');
  return line
    .replace(/\s*(SQLSTATE:|Resolution note:).*|[.;\s]+$/g, '')
    .replace(/\.$/, '')
    .slice(0, 500);
}

export async function connectSpark(source: TableSource, signal?: AbortSignal): Promise<Engine> {
  const address = sparkAddress(source);
  const session = openSession(address, source.caCertificate, signal);

  function explain(error: unknown, connected: boolean): unknown {
    if (signal?.aborted) return signal.reason;
    if (!isGrpcError(error)) return error;
    const cause = gist(hideSecrets(error.details, address.secrets));
    if (error.code === status.UNAUTHENTICATED || error.code === status.PERMISSION_DENIED) {
      return new UserError(`Spark at ${address.authority} refused access: ${cause}. Check the token in source.url.`);
    }
    if (!connected || error.code === status.UNAVAILABLE) {
      return new UserError(
        `Could not connect to Spark at ${address.authority}: ${cause}. ` +
          'Check the host, port and use_ssl in source.url, and source.caCertificate for a private authority.',
      );
    }
    if (error.code === status.DEADLINE_EXCEEDED) return tooSlow('Spark', source);
    const remedy = source.table === undefined ? 'It must be one SELECT statement.' : 'Check its name and schema.';
    return new UserError(`Spark could not read ${relationField(source)}: ${cause}. ${remedy}`);
  }

  const stream: Engine['stream'] = (statement, onRow) =>
    session.run(statement, onRow, source.timeoutMs).catch((error: unknown) => Promise.reject(explain(error, true)));

  async function describe(relation: string): Promise<TableColumn[]> {
    const columns: TableColumn[] = [];
    await stream<{ col_name: string; data_type: string }>(
      { sql: `DESCRIBE QUERY SELECT * FROM ${relation}`, values: [] },
      ({ col_name: name, data_type: typeName }) =>
        columns.push({ name, typeName, kind: KINDS[typeName.split(/\W/)[0]] ?? 'other' }),
    );
    return columns;
  }

  try {
    await session.configure(SETTINGS);
  } catch (error) {
    await session.close();
    throw explain(error, false);
  }
  return { dialect: sparkDialect, describe, stream, close: () => session.close() };
}

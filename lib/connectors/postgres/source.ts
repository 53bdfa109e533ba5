import pg from 'pg';
import type { TableSource } from '../../datasets/source.js';
import { postgresEmbedding } from '../../ingest/sql/columns/postgres-embedding.js';
import { postgresText } from '../../ingest/sql/columns/postgres-text.js';
import { type CellKind, type Dialect, cast, defineDialect } from '../../ingest/sql/dialect.js';
import type { Statement, TableColumn } from '../../ingest/sql/engine.js';
import { type UserError, messageOf } from '../../platform/errors.js';
import type { Connection, SqlSource } from '../sql/connection.js';
import { MEND_ROWS, PassingFault, cannotRead, connectionBroke, hideSecrets, tooSlow } from '../sql/faults.js';
import { type SourceClient, openClient, postgresAddress } from './wire.js';

const types = {
  text: 'text',
  double: 'float8',
  bigint: 'bigint',
  date: 'date',
  localDateTime: 'timestamp',
  instant: 'timestamptz',
};

const PAST_MONTH_END = '^....-(0?2-(29|3[01])|(0?[469]|11)-31)';
const LEAP_DAY = '^(..(0[48]|[2468][048]|[13579][26])|([2468][048]|[13579][26])00)-0?2-29';

/** PostgreSQL has no cast that yields null, so whatever would raise an error is ruled out first. */
const dialect: Dialect = defineDialect({
  types,
  columnQueries: { text: postgresText, embedding: postgresEmbedding },
  parameter: (_, type, position) => cast(dialect, `$${position}`, type),
  text: (value) => `(CAST(${value} AS text) COLLATE "C")`,
  double(value) {
    const number = `CAST(${value} AS numeric)`;
    return `CASE WHEN abs(${number}) BETWEEN 2.5e-324 AND 1.7976931348623158e308 THEN CAST(${number} AS float8)
                 WHEN abs(${number}) < 1 THEN 0 WHEN ${number} <> 'NaN' THEN 'Infinity' END`;
  },
  matches: (text, pattern) => `(${text} ~ ${pattern})`,
  groupReference: (group) => `\\${group}`,
  parseTime: (text, type) =>
    `(SELECT CAST(iso AS ${types[type]}) FROM (SELECT ${text} AS iso OFFSET 0) AS rewritten
      WHERE iso !~ '${PAST_MONTH_END}' OR iso ~ '${LEAP_DAY}')`,
  millis: (time) => `floor(date_part('epoch', ${time}) * 1000)`,
  list: (value, condition) => `json_agg(${value}) FILTER (WHERE ${condition})`,
  once: (select) => `(${select} OFFSET 0)`,
  derive: (values) => ({
    join: `CROSS JOIN LATERAL (SELECT ${values.map((value, at) => `${value} AS derived_${at}`).join(', ')} OFFSET 0) AS derived`,
    names: values.map((_, at) => `derived.derived_${at}`),
  }),
  unpivot: ({ from, kept, tuples, names }) =>
    `SELECT ${[...kept, ...names].join(', ')} FROM ${from}
     CROSS JOIN LATERAL (VALUES ${tuples.map((tuple) => `(${tuple.join(', ')})`).join(', ')}) AS tuples (${names.join(', ')})`,
});

const KINDS: Partial<Record<string, CellKind>> = {
  smallint: 'integer',
  integer: 'integer',
  bigint: 'integer',
  real: 'float',
  'double precision': 'double',
  numeric: 'decimal',
  boolean: 'boolean',
  date: 'date',
  'timestamp without time zone': 'localDateTime',
  'timestamp with time zone': 'instant',
  'time without time zone': 'timeOfDay',
  json: 'nested',
  jsonb: 'nested',
  bytea: 'nested',
};

/** By `pg_type.typcategory`: strings, enums, arrays and composites. */
const CATEGORY_KINDS: Partial<Record<string, CellKind>> = { S: 'text', E: 'text', A: 'nested', C: 'nested' };

const QUERY_CANCELED = '57014';
/** The class of error codes for values, such as a division by zero or a failed cast. */
const DATA_FAULTS = '22';

/** A read-only query meets these two, a serialization failure and a deadlock, when a standby cancels it for recovery. */
const CONFLICTS = ['40001', '40P01'];

/** Settings are local to the transaction, so that they hold behind a pooler and are left to nobody else. */
function begin({ timeoutMs }: TableSource): string {
  const settings = {
    // For when the service dies before it can cancel.
    statement_timeout: timeoutMs,
    TimeZone: "'UTC'",
    DateStyle: "'ISO'",
    extra_float_digits: 3,
    // Compiling the window lookup takes longer than it saves.
    jit: 'off',
  };
  const assignments = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = ${value}`);
  return ['BEGIN READ ONLY', ...assignments].join('; ');
}

/** The extended protocol admits one statement only, so a query cannot commit and carry on outside the transaction. */
function execute<Row>(client: SourceClient, { sql, values }: Statement, onRow: (row: Row) => void) {
  return new Promise<pg.FieldDef[]>((resolve, reject) => {
    const query = new pg.Query({ text: sql, values, queryMode: 'extended' } as pg.QueryConfig);
    query.on('row', (row: Row) => onRow(row));
    query.on('end', (result) => resolve(result.fields)).on('error', reject);
    client.query(query);
  });
}

function explain(error: unknown, source: TableSource, password: string | undefined): UserError {
  const cause = hideSecrets(messageOf(error), [password]);
  if (!(error instanceof pg.DatabaseError)) return connectionBroke(source, cause);
  const { code = '', severity } = error;
  if (CONFLICTS.includes(code)) {
    const remedy =
      'On a standby, turn hot_standby_feedback on or raise max_standby_streaming_delay, or read from the primary.';
    return new PassingFault(cannotRead(source, cause, remedy).message);
  }
  if (code === QUERY_CANCELED && /timeout/.test(cause)) return tooSlow(source);
  if (severity === 'FATAL') return connectionBroke(source, cause);
  return cannotRead(source, cause, code.startsWith(DATA_FAULTS) ? MEND_ROWS : undefined);
}

async function connect(source: TableSource): Promise<Connection> {
  const address = postgresAddress(source);
  const client = await openClient(source, address);

  async function transact<Row>(statement: Statement, onRow: (row: Row) => void, signal: AbortSignal) {
    signal.addEventListener('abort', () => void client.abandon());
    try {
      await client.query(begin(source));
      signal.throwIfAborted();
      const fields = await execute(client, statement, onRow);
      await client.query('ROLLBACK');
      return fields;
    } catch (error) {
      throw explain(client.closedBecause ?? error, source, address.password);
    }
  }

  async function describe(select: string, signal: AbortSignal): Promise<TableColumn[]> {
    const fields = await transact({ sql: `${select} LIMIT 0`, values: [] }, () => {}, signal);
    const types = new Map<number, Omit<TableColumn, 'name'>>();
    await transact<{ oid: number; name: string; category: string }>(
      {
        sql: `SELECT oid, pg_catalog.format_type(oid, NULL) AS name, typcategory AS category
              FROM pg_catalog.pg_type WHERE oid = ANY($1::oid[])`,
        values: [`{${fields.map((field) => field.dataTypeID).join()}}`],
      },
      ({ oid, name, category }) =>
        types.set(oid, { kind: KINDS[name] ?? CATEGORY_KINDS[category] ?? 'other', typeName: name }),
      signal,
    );
    return fields.map(({ name, dataTypeID }) => ({ name, ...types.get(dataTypeID)! }));
  }

  return {
    dialect,
    describe,
    stream: async (statement, onRow, signal) => void (await transact(statement, onRow, signal)),
    close: () => client.end(),
  };
}

/** One process does the sorting for a piece, so pieces are small enough to spread over workers and the timeout. */
export const sqlSource: SqlSource = { cellsPerPiece: 20_000_000, connect };

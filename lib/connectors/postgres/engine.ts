import pg from 'pg';
import type { TableSource } from '../../datasets/source.js';
import { UserError, messageOf } from '../../platform/errors.js';
import type { CellKind, Engine, Statement, TableColumn } from '../../ingest/sql/engine.js';
import { hideSecrets, relationField, tooSlow } from '../sql/faults.js';
import { postgresAddress } from './address.js';
import { type SourceClient, openClient } from './client.js';
import { postgresDialect } from './dialect.js';

const KINDS: Partial<Record<string, CellKind>> = {
  smallint: 'integer',
  integer: 'integer',
  bigint: 'integer',
  real: 'float',
  'double precision': 'double',
  numeric: 'decimal',
  boolean: 'boolean',
  date: 'date',
  'timestamp without time zone': 'wall',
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

/** How long after the server's own timeout a silent connection is given up. */
const GRACE_MS = 1000;

/** Settings are local to the transaction, so that they hold behind a pooler and are left to nobody else. */
function begin({ timeoutMs }: TableSource): string {
  const settings = {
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

export async function connectPostgres(source: TableSource, signal?: AbortSignal): Promise<Engine> {
  const address = postgresAddress(source);
  const client = await openClient(address, source.caCertificate);

  function explain(error: unknown): UserError {
    const cause = hideSecrets(messageOf(error), [address.password]);
    if (!(error instanceof pg.DatabaseError)) return new UserError(`The connection to PostgreSQL broke: ${cause}.`);
    if (error.code === QUERY_CANCELED && /timeout/.test(cause)) return tooSlow('PostgreSQL', source);
    if (error.code?.startsWith(DATA_FAULTS))
      return new UserError(
        `PostgreSQL could not read ${relationField(source)}: ${cause}. Mend or filter out the rows that cause it.`,
      );
    const remedy =
      source.table === undefined
        ? 'It must be one SELECT statement that writes nothing.'
        : 'Check the name, its letter case and schema, and that the user may select from it.';
    return new UserError(`PostgreSQL could not read ${relationField(source)}: ${cause}. ${remedy}`);
  }

  async function transact<Row>(statement: Statement, onRow: (row: Row) => void): Promise<pg.FieldDef[]> {
    signal?.throwIfAborted();
    const stop = new AbortController();
    const forward = () => stop.abort(signal?.reason);
    const timer = setTimeout(() => stop.abort(tooSlow('PostgreSQL', source)), source.timeoutMs + GRACE_MS);
    signal?.addEventListener('abort', forward);
    stop.signal.addEventListener('abort', () => void client.abandon());
    try {
      await client.query(begin(source));
      stop.signal.throwIfAborted();
      const fields = await execute<Row>(client, statement, (row) => {
        try {
          if (!stop.signal.aborted) onRow(row);
        } catch (error) {
          stop.abort(error);
        }
      });
      stop.signal.throwIfAborted();
      await client.query('ROLLBACK');
      return fields;
    } catch (error) {
      throw stop.signal.aborted ? stop.signal.reason : explain(error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', forward);
    }
  }

  async function describe(relation: string): Promise<TableColumn[]> {
    const fields = await transact({ sql: `SELECT * FROM ${relation} LIMIT 0`, values: [] }, () => {});
    const types = new Map<number, Omit<TableColumn, 'name'>>();
    await transact<{ oid: number; name: string; category: string }>(
      {
        sql: `SELECT oid, pg_catalog.format_type(oid, NULL) AS name, typcategory AS category
              FROM pg_catalog.pg_type WHERE oid = ANY($1::oid[])`,
        values: [`{${fields.map((field) => field.dataTypeID).join()}}`],
      },
      ({ oid, name, category }) =>
        types.set(oid, { kind: KINDS[name] ?? CATEGORY_KINDS[category] ?? 'other', typeName: name }),
    );
    return fields.map(({ name, dataTypeID }) => ({ name, ...types.get(dataTypeID)! }));
  }

  return {
    dialect: postgresDialect,
    describe,
    stream: async (statement, onRow) => void (await transact(statement, onRow)),
    close: () => client.end(),
  };
}

import type { TableSource } from '../../datasets/source.js';
import { type CellKind, type Dialect, cast, defineDialect } from '../../ingest/sql/dialect.js';
import type { TableColumn } from '../../ingest/sql/engine.js';
import type { UserError } from '../../platform/errors.js';
import type { Connection, SqlSource } from '../sql/connection.js';
import { MEND_ROWS, PassingFault, cannotRead, hideSecrets } from '../sql/faults.js';
import { type Page, openClient, trinoAddress } from './wire.js';

const unnest = (lists: string[][], alias: string, names: string[]): string =>
  `CROSS JOIN UNNEST(${lists.map((list) => `ARRAY[${list.join(', ')}]`).join(', ')}) AS ${alias} (${names.join(', ')})`;

const dialect: Dialect = defineDialect({
  types: {
    text: 'varchar',
    double: 'double',
    bigint: 'bigint',
    date: 'date',
    localDateTime: 'timestamp(3)',
    instant: 'timestamp(3) with time zone',
  },
  text(value, kind) {
    if (kind === 'instant') return cast(dialect, `CAST(${value} AT TIME ZONE 'UTC' AS timestamp(9))`, 'text');
    // A real prints seven digits at most.
    return cast(dialect, kind === 'float' ? cast(dialect, value, 'double') : value, 'text');
  },
  // A long decimal that is cast directly can miss the nearest double.
  double: (value) => `TRY_CAST(CAST(${value} AS varchar) AS double)`,
  // Trino compiles a list into one Java method, which takes 254 arguments and 64 KB at most.
  mostColumns: 50,
  millis: (time) => `floor(to_unixtime(${time}) * 1000)`,
  derive(times) {
    const names = times.map((_, at) => `derived_${at}`);
    const lists = times.map((time) => [time]);
    return { join: unnest(lists, 'derived', names), names: names.map((name) => `derived.${name}`) };
  },
  unpivot({ from, kept, tuples, names }) {
    const lists = names.map((_, place) => tuples.map((tuple) => tuple[place]));
    return `SELECT ${[...kept, ...names].join(', ')} FROM ${from} ${unnest(lists, 'tuples', names)}`;
  },
});

const KINDS: Partial<Record<string, CellKind>> = {
  tinyint: 'integer',
  smallint: 'integer',
  integer: 'integer',
  bigint: 'integer',
  real: 'float',
  double: 'double',
  decimal: 'decimal',
  varchar: 'text',
  char: 'text',
  unknown: 'text',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'localDateTime',
  'timestamp with time zone': 'instant',
  time: 'timeOfDay',
  'time with time zone': 'other',
  uuid: 'other',
  ipaddress: 'other',
  row: 'struct',
};

/** Many of Trino's other types cannot be cast to text. */
function columnOf({ name, type }: { name: string; type: string }): TableColumn {
  // The fields of a row can be picked only by name.
  const hasNames = !/^row\(\w+[(,)]/.test(type);
  return { name, typeName: type, kind: (hasNames && KINDS[type.replace(/\(.*\)/s, '')]) || 'nested' };
}

/** The cluster is starting, busy, or has lost a worker. */
const PASSING =
  /^(SERVER_STARTING_UP|SERVER_SHUTTING_DOWN|NO_NODES_AVAILABLE|QUERY_QUEUE_FULL|CLUSTER_OUT_OF_MEMORY|REMOTE_|PAGE_TRANSPORT_|TOO_MANY_REQUESTS_FAILED)/;
const DATA_FAULTS = /^(DIVISION_BY_ZERO|INVALID_CAST_ARGUMENT|INVALID_FUNCTION_ARGUMENT|NUMERIC_VALUE_OUT_OF_RANGE)$/;

function explain(error: NonNullable<Page['error']>, source: TableSource, secrets: string[]): UserError {
  const { errorName, errorType, message = errorName } = error;
  // The position is one in our statement, which the user has not seen.
  const cause = hideSecrets(message, secrets)
    .replace(/^line \d+:\d+: |\.$/g, '')
    .slice(0, 500);
  if (PASSING.test(errorName)) return new PassingFault(cannotRead(source, cause, 'Check the cluster.').message);
  if (DATA_FAULTS.test(errorName)) return cannotRead(source, cause, MEND_ROWS);
  if (errorType === 'INSUFFICIENT_RESOURCES') {
    return cannotRead(source, cause, "Raise the cluster's limit, or choose a shorter window or fewer columns.");
  }
  return cannotRead(source, cause, errorType === 'USER_ERROR' ? undefined : 'Check the cluster and the catalog.');
}

/** JSON has no NaN or infinity, so Trino sends those as text. */
const valueOf = (cell: unknown, type: string): unknown => (type === 'double' && cell !== null ? Number(cell) : cell);

async function connect(source: TableSource): Promise<Connection> {
  const address = trinoAddress(source);
  const client = openClient(source, address);

  async function run(sql: string, signal: AbortSignal, onRow?: (row: unknown) => void) {
    let columns: NonNullable<Page['columns']> = [];
    for await (const page of client.pages(sql, signal)) {
      if (page.error) throw explain(page.error, source, address.secrets);
      columns = page.columns ?? columns;
      for (const cells of page.data ?? []) {
        onRow?.(Object.fromEntries(columns.map(({ name, type }, at) => [name, valueOf(cells[at], type)])));
      }
    }
    return columns;
  }

  return {
    dialect,
    describe: async (select, signal) => (await run(`${select} LIMIT 0`, signal)).map(columnOf),
    stream: async ({ sql }, onRow, signal) => void (await run(sql, signal, onRow)),
    close: async () => client.close(),
  };
}

/** The cluster spreads a query by itself, but holds the distinct cells of a piece in memory. */
export const sqlSource: SqlSource = { cellsPerPiece: 200_000_000, connect };

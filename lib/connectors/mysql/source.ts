import mysql from 'mysql2';
import type { TableSource } from '../../datasets/source.js';
import type { CellKind } from '../../ingest/sql/dialect.js';
import type { TableColumn } from '../../ingest/sql/engine.js';
import { UserError, messageOf } from '../../platform/errors.js';
import type { Connection, SqlSource } from '../sql/connection.js';
import { MEND_ROWS, PassingFault, cannotRead, connectionBroke, hideSecrets, tooSlow } from '../sql/faults.js';
import { type Flavour, NO_LIMIT, dialectOf } from './dialect.js';
import { mysqlAddress, openSession } from './wire.js';

const { Types } = mysql;

const TYPES: [codes: number[], typeName: string, kind: CellKind][] = [
  [[Types.TINY, Types.SHORT, Types.INT24, Types.LONG, Types.LONGLONG, Types.YEAR, Types.BIT], 'integer', 'integer'],
  [[Types.FLOAT], 'float', 'float'],
  [[Types.DOUBLE], 'double', 'double'],
  [[Types.DECIMAL, Types.NEWDECIMAL], 'decimal', 'decimal'],
  [[Types.DATE, Types.NEWDATE], 'date', 'date'],
  [[Types.DATETIME], 'datetime', 'localDateTime'],
  [[Types.TIMESTAMP], 'timestamp', 'instant'],
  [[Types.TIME], 'time', 'timeOfDay'],
  [[Types.JSON], 'json', 'nested'],
  [[Types.NULL], 'null', 'text'],
];

const BINARY_CHARSET = 63;

function columnOf({ name, columnType = -1, characterSet, extendedFormat }: mysql.FieldPacket): TableColumn {
  // MariaDB keeps JSON as text.
  const code = extendedFormat === 'json' ? Types.JSON : columnType;
  const [, typeName, kind] = TYPES.find(([codes]) => codes.includes(code)) ?? [];
  if (typeName && kind) return { name, typeName, kind };
  return characterSet === BINARY_CHARSET
    ? { name, typeName: 'binary', kind: 'nested' }
    : { name, typeName: 'text', kind: 'text', keepsTrailingSpaces: true };
}

/** MySQL has casts to DOUBLE and its exact collation from here on, and MariaDB has JSON_TABLE. */
const OLDEST = { mysql: '8.0.17', mariadb: '10.6' };

function flavourOf(version: string): Flavour {
  const flavour = /mariadb/i.test(version) ? 'mariadb' : 'mysql';
  if (version.localeCompare(OLDEST[flavour], 'en', { numeric: true }) >= 0) return flavour;
  throw new UserError(
    `The server's version is ${version}. The mysql source needs MySQL ${OLDEST.mysql} or MariaDB ${OLDEST.mariadb}, or a later one.`,
  );
}

/** The modes that `source.query` may be written for. The others change how dates and empty texts are read. */
const SYNTAX_MODES = ['ANSI_QUOTES', 'PIPES_AS_CONCAT', 'NO_BACKSLASH_ESCAPES', 'IGNORE_SPACE'];

/** The default of 256 KB is too little to sort long texts in. */
const SORT_BYTES = 8 * 2 ** 20;

/** Twice the default. A larger temporary table goes to disk, where ranking its values takes five times as long. */
const TEMPORARY_TABLE_BYTES = 32 * 2 ** 20;

function settingsFor(flavour: Flavour, modes: string, { timeoutMs }: TableSource): string {
  const atLeast = (name: string): string => `CAST(greatest(@@${name}, ${TEMPORARY_TABLE_BYTES}) AS UNSIGNED)`;
  const settings = {
    // An offset needs no time zone tables.
    time_zone: "'+00:00'",
    sql_mode: `'${[...SYNTAX_MODES.filter((mode) => modes.split(',').includes(mode)), 'NO_ZERO_IN_DATE'].join()}'`,
    // These two cut an answer short without an error. A list that is cut is still too long to send, which shows.
    sql_select_limit: NO_LIMIT,
    group_concat_max_len: `CAST(least(@@max_allowed_packet + 4, ${2 ** 30}) AS UNSIGNED)`,
    sort_buffer_size: SORT_BYTES,
    tmp_table_size: atLeast('tmp_table_size'),
    max_heap_table_size: atLeast('max_heap_table_size'),
    // For when the service dies before it can cancel.
    ...(flavour === 'mysql' ? { max_execution_time: timeoutMs } : { max_statement_time: timeoutMs / 1000 }),
  };
  return Object.entries(settings)
    .map(([name, value]) => `${name} = ${value}`)
    .join(', ');
}

/** By error number: MySQL's, then MariaDB's. */
const TIMED_OUT = [3024, 1969];
/** The server is shutting down, or the connection was killed. */
const ENDED = [1053, 1927];
/** A deadlock, a wait for a lock that timed out, and a table that was altered meanwhile. */
const PASSING = [1213, 1205, 1412];
/** A temporary table, a disk or the sort buffer is full. */
const NO_ROOM = [1114, 1021, 1038];
/** The class of SQLSTATE for values, such as one that is out of range. */
const DATA_FAULTS = '22';

function explain(error: unknown, source: TableSource, password: string): UserError {
  const cause = hideSecrets(messageOf(error), [password]).replace(/\.$/, '');
  const { errno = 0, sqlState } = error as mysql.QueryError;
  if (sqlState === undefined || ENDED.includes(errno)) return connectionBroke(source, cause);
  if (TIMED_OUT.includes(errno)) return tooSlow(source);
  if (PASSING.includes(errno)) {
    return new PassingFault(
      cannotRead(source, cause, 'Find what locks or alters the table, or read a replica.').message,
    );
  }
  if (NO_ROOM.includes(errno)) {
    return cannotRead(source, cause, 'Give the server more room for temporary tables, or choose a shorter window.');
  }
  return cannotRead(source, cause, sqlState.startsWith(DATA_FAULTS) ? MEND_ROWS : undefined);
}

async function connect(source: TableSource, signal: AbortSignal): Promise<Connection> {
  const address = mysqlAddress(source);
  const session = await openSession(source, address);

  async function run<Row>(sql: string, stop: AbortSignal, onRow?: (row: Row) => void): Promise<mysql.FieldPacket[]> {
    let abandoned: Promise<void> | undefined;
    const abandon = (): void => void (abandoned = session.abandon());
    stop.addEventListener('abort', abandon);
    try {
      stop.throwIfAborted();
      return await session.run(sql, onRow);
    } catch (error) {
      throw explain(error, source, address.password);
    } finally {
      stop.removeEventListener('abort', abandon);
      await abandoned;
    }
  }

  try {
    let server = { version: '', modes: '' };
    await run<typeof server>(
      'SELECT version() AS version, @@sql_mode AS modes LIMIT 1',
      signal,
      (row) => (server = row),
    );
    const flavour = flavourOf(server.version);
    await run(`SET SESSION ${settingsFor(flavour, server.modes, source)}`, signal);
    // All the statements of a piece see the same rows. A server's default of SERIALIZABLE would lock them.
    await run('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY', signal);
    await run('START TRANSACTION', signal);
    return {
      dialect: dialectOf(flavour),
      describe: async (select, stop) => (await run(`${select} LIMIT 0`, stop)).map(columnOf),
      stream: async ({ sql }, onRow, stop) => void (await run(sql, stop, onRow)),
      close: () => session.close(),
    };
  } catch (error) {
    await session.close();
    throw error;
  }
}

/** One thread counts a piece, through temporary tables, and more slowly than PostgreSQL does. */
export const sqlSource: SqlSource = { cellsPerPiece: 5_000_000, connect };

import type { DuckDBConnection, DuckDBDataChunk } from '@duckdb/node-api';
import { UserError, messageOf } from '../platform/errors.js';

// DuckDB's allocator, jemalloc, reads this when it is loaded. By default it splits no free block that is over 64 times
// the size it needs, and keeps such blocks for seconds: 80 MB for each thread that reads a Parquet file.
process.env.DUCKDB_JE_MALLOC_CONF ??= 'lg_extent_max_active_fit:12';

export interface DuckDbSession {
  connection: DuckDBConnection;
  /** The file's path as an SQL literal. */
  file: string;
  /** The chunk being read. Its vectors are lent as views, which would not keep it from being collected. */
  chunk?: DuckDBDataChunk;
  close(): void;
}

export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** A database that can read the file at `path`, and nothing else: no other file, no network, no extension. */
export async function openSession(path: string): Promise<DuckDbSession> {
  // Loaded on demand, since the thread that serves requests never needs it.
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const instance = await DuckDBInstance.create(':memory:', {
    threads: '1',
    memory_limit: '1GB',
    temp_directory: '',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    allow_community_extensions: 'false',
    enable_external_file_cache: 'false',
  });
  const connection = await instance.connect();
  const file = sqlText(path);
  await connection.run(`
    SET streaming_buffer_size = '1MB';
    SET allowed_paths = [${file}];
    SET enable_external_access = false;
    SET lock_configuration = true`);
  const close = (): void => {
    connection.closeSync();
    instance.closeSync();
  };
  return { connection, file, close };
}

/** The rows of a query in the file's order. DuckDB prepares the next chunk while the caller works on this one. */
export async function* chunksOf(session: DuckDbSession, sql: string): AsyncGenerator<DuckDBDataChunk> {
  const { connection } = session;
  const result = await connection.stream(sql);
  let next = result.fetchChunk();
  try {
    for (let chunk = await next; chunk !== null && chunk.rowCount > 0; chunk = await next) {
      next = result.fetchChunk();
      next.catch(() => {});
      yield (session.chunk = chunk);
    }
  } finally {
    await next.catch(() => {});
    // A result that is left unfinished would hold the file and its buffers until it is collected.
    await connection.run('SELECT 1').catch(() => {});
  }
}

/** DuckDB's own account of a fault, without the paths of this server. */
export function faultText(error: unknown, path: string): string {
  return messageOf(error)
    .split('\n')[0]
    .replaceAll(path, 'the file')
    .replace(/^[\w ]+ Error: /, '')
    .slice(0, 300)
    .trim();
}

export function tooBulky(): UserError {
  return new UserError(
    'The rows are too bulky to read: a few thousand of them fill the memory that one file may use. Leave out the columns with very long cells.',
    422,
  );
}

/** Turns DuckDB's running out of its memory into a refusal. */
export function orTooBulky(error: unknown): unknown {
  return messageOf(error).startsWith('Out of Memory Error') ? tooBulky() : error;
}

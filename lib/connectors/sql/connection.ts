import type { TableSource } from '../../datasets/source.js';
import type { Dialect } from '../../ingest/sql/dialect.js';
import type { Engine, Statement, TableColumn } from '../../ingest/sql/engine.js';
import { PassingFault, tooSlow } from './faults.js';

/**
 * A session with a server. When `signal` aborts, a call stops its query on the server and then settles, in any way.
 * Other errors are `UserError`s, free of credentials. No call follows one that failed.
 */
export interface Connection {
  dialect: Dialect;
  /** The columns that a SELECT would give. */
  describe(select: string, signal: AbortSignal): Promise<TableColumn[]>;
  /** Doubles and small integers arrive as numbers. `onRow` never throws. */
  stream(statement: Statement, onRow: (row: unknown) => void, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** What `lib/connectors/TYPE/source.ts` exports as `sqlSource`. */
export interface SqlSource {
  /** The most cells that one query should count. */
  cellsPerPiece: number;
  /** `signal` ends whatever it asks the server in order to set the session up. */
  connect(source: TableSource, signal: AbortSignal): Promise<Connection>;
}

const SETUP_TIMEOUT_MS = 30_000;

/** Gives every query its time limit. Whatever stopped a query is its error, not what the server made of the stop. */
export async function openEngine({ connect }: SqlSource, source: TableSource, signal?: AbortSignal): Promise<Engine> {
  const connection = await connect(source, AbortSignal.timeout(SETUP_TIMEOUT_MS));

  async function limited<T>(run: (stop: AbortController) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const stop = new AbortController();
    const forward = (): void => stop.abort(signal?.reason);
    const timer = setTimeout(() => stop.abort(tooSlow(source)), source.timeoutMs);
    signal?.addEventListener('abort', forward);
    try {
      return await run(stop);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', forward);
      stop.signal.throwIfAborted();
    }
  }

  return {
    dialect: connection.dialect,
    describe: (select) => limited((stop) => connection.describe(select, stop.signal)),
    stream: <Row>(statement: Statement, onRow: (row: Row) => void) =>
      limited((stop) => {
        function take(row: unknown): void {
          try {
            if (!stop.signal.aborted) onRow(row as Row);
          } catch (error) {
            stop.abort(error);
          }
        }
        return connection.stream(statement, take, stop.signal);
      }),
    close: () => connection.close(),
  };
}

/** A fault that comes three times running is no longer chance. */
const ATTEMPTS = 3;

/** After a `PassingFault`, `use` starts over on a new connection. */
export async function withEngine<T>(
  sql: SqlSource,
  source: TableSource,
  signal: AbortSignal | undefined,
  use: (engine: Engine) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const engine = await openEngine(sql, source, signal);
    try {
      return await use(engine);
    } catch (error) {
      if (!(error instanceof PassingFault) || attempt === ATTEMPTS) throw error;
    } finally {
      await engine.close();
    }
  }
}

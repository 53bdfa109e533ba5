import type pg from 'pg';
import type { Logger } from 'pino';
import { BulkAdapter } from './bulk-adapter.js';
import { type Prisma, PrismaClient } from './generated/client.js';
import { type PoolOptions, ServicePool } from './pool.js';

export type Transaction = Prisma.TransactionClient;

export interface Database {
  prisma: PrismaClient;
  /** The same connections, for moving profile bytes in bulk. */
  pool: pg.Pool;
  /**
   * For pages that an index gives in order. Until PostgreSQL has analysed a backfill, it takes the dataset for small,
   * and would read and sort all of it for every page.
   */
  pages: { query<Row extends pg.QueryResultRow>(sql: string, values: unknown[]): Promise<pg.QueryResult<Row>> };
  close(): Promise<void>;
}

function openPool(url: string, log: Logger, options: PoolOptions): pg.Pool {
  return new ServicePool(url, options).on('error', (err) => log.warn({ err }, 'lost an idle database connection'));
}

/** Sends the whole transaction at once, since each answer waits its turn on an event loop that a check keeps busy. */
async function queryPage<Row extends pg.QueryResultRow>(
  pool: pg.Pool,
  sql: string,
  values: unknown[],
): Promise<pg.QueryResult<Row>> {
  const client = await pool.connect();
  // After a statement has failed, COMMIT rolls back.
  const sent = [
    client.query('BEGIN; SET LOCAL enable_sort = off'),
    client.query<Row>(sql, values),
    client.query('COMMIT'),
  ] as const;
  const [, , ending] = await Promise.allSettled(sent);
  client.release(ending.status === 'rejected');
  return (await Promise.all(sent))[1];
}

export function openDatabase(url: string, log: Logger): Database {
  const pool = openPool(url, log, { max: 20 });
  const pages = openPool(url, log, { max: 4, pipeline: true });
  const prisma = new PrismaClient({
    adapter: new BulkAdapter(pool),
    transactionOptions: { maxWait: 30_000, timeout: 120_000 },
  });
  return {
    prisma,
    pool,
    pages: { query: (sql, values) => queryPage(pages, sql, values) },
    async close() {
      await prisma.$disconnect();
      await Promise.all([pool.end(), pages.end()]);
    },
  };
}

/** Runs `work` in one transaction on a plain connection. `settings`, such as `jit = off`, end with it. */
export async function transact<T>(
  pool: pg.Pool,
  work: (client: pg.PoolClient) => Promise<T>,
  settings: string[] = [],
): Promise<T> {
  const client = await pool.connect();
  let broken = false;
  try {
    await client.query(['BEGIN', ...settings.map((setting) => `SET LOCAL ${setting}`)].join('; '));
    const value = await work(client);
    await client.query('COMMIT');
    return value;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => (broken = true));
    throw error;
  } finally {
    client.release(broken);
  }
}

/** Runs one statement under settings that no other statement sees. */
export function queryWith<Row extends pg.QueryResultRow>(
  pool: pg.Pool,
  settings: string[],
  sql: string,
  values?: unknown[],
): Promise<pg.QueryResult<Row>> {
  return transact(pool, (client) => client.query<Row>(sql, values), settings);
}

/** Plain data as Prisma's JSON input, whose type does not admit interfaces or optional fields. */
export function asJson(value: object): Prisma.InputJsonValue {
  return value as Prisma.InputJsonValue;
}

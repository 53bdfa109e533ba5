import pg from 'pg';
import type { Logger } from 'pino';
import { BulkAdapter } from './bulk-adapter.js';
import { type Prisma, PrismaClient } from './generated/client.js';

export type Transaction = Prisma.TransactionClient;

export interface Database {
  prisma: PrismaClient;
  /** The same connections, for moving profile bytes in bulk. */
  pool: pg.Pool;
  /**
   * For pages that an index gives in order. Until PostgreSQL has analysed a backfill, it takes the dataset for small,
   * and would read and sort all of it for every page.
   */
  pages: pg.Pool;
  close(): Promise<void>;
}

function openPool(url: string, log: Logger, max: number, settings = ''): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    max,
    connectionTimeoutMillis: 30_000,
    keepAlive: true,
    // Prisma's adapter writes instants without an offset and so relies on the session being in UTC.
    onConnect: (client) => client.query(`SET TIME ZONE 'UTC'; ${settings}`),
  });
  // A dropped connection fails the query that uses it; unheard, the event would end the process.
  pool.on('connect', (client) => client.on('error', () => {}));
  pool.on('error', (err) => log.warn({ err }, 'lost an idle database connection'));
  return pool;
}

export function openDatabase(url: string, log: Logger): Database {
  const pool = openPool(url, log, 20);
  const pages = openPool(url, log, 4, 'SET enable_sort = off');
  const prisma = new PrismaClient({
    adapter: new BulkAdapter(pool),
    transactionOptions: { maxWait: 30_000, timeout: 120_000 },
  });
  return {
    prisma,
    pool,
    pages,
    async close() {
      await prisma.$disconnect();
      await Promise.all([pool.end(), pages.end()]);
    },
  };
}

/** Runs `work` in one transaction on a plain connection. */
export async function transact<T>(pool: pg.Pool, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  let broken = false;
  try {
    await client.query('BEGIN');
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

/** Plain data as Prisma's JSON input, whose type does not admit interfaces or optional fields. */
export function asJson(value: object): Prisma.InputJsonValue {
  return value as Prisma.InputJsonValue;
}

// Prisma spends several times as long on a small statement as PostgreSQL does, and copies long parameters over and over.
// So the statements of every run go straight to the connection of Prisma's transaction, which a ticket fetches.
import { PrismaPg } from '@prisma/adapter-pg';
import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import type { Prisma } from './generated/client.js';
import { prepared } from './prepared.js';

/** The client is gone once the transaction ends, since it then serves others. */
interface Connection {
  client?: pg.PoolClient;
}

const tickets = new Map<string, Connection | undefined>();
const connections = new WeakMap<Prisma.TransactionClient, Connection>();

async function fetchConnection(tx: Prisma.TransactionClient): Promise<Connection> {
  // It is no SQL, so it fails outside a transaction, and with any other adapter.
  const ticket = `ticket ${randomUUID()}`;
  tickets.set(ticket, undefined);
  try {
    await tx.$executeRawUnsafe(ticket);
    const connection = tickets.get(ticket)!;
    connections.set(tx, connection);
    return connection;
  } finally {
    tickets.delete(ticket);
  }
}

/** Runs a `prepared` statement in a transaction, which must be of a client with a `BulkAdapter`. */
export async function queryIn<Row extends pg.QueryResultRow>(
  tx: Prisma.TransactionClient,
  sql: string,
  values: unknown[],
): Promise<Row[]> {
  const { client } = connections.get(tx) ?? (await fetchConnection(tx));
  if (!client) throw new Error('The transaction has already ended.');
  return (await client.query<Row>(prepared(sql, values))).rows;
}

export async function executeBulk(tx: Prisma.TransactionClient, sql: string, values: unknown[]): Promise<void> {
  await queryIn(tx, sql, values);
}

/** Sets the fields that are not undefined, in the row whose `key` column holds `id`. Plain objects go as JSON. */
export function updateIn(
  tx: Prisma.TransactionClient,
  table: string,
  [key, id]: [key: string, id: string],
  fields: object,
): Promise<void> {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  const changes = given.map(([name], at) => `"${name}" = $${at + 2}`);
  const values = [id, ...given.map(([, value]: [string, unknown]) => value)];
  return executeBulk(tx, `UPDATE ${table} SET ${changes.join(', ')} WHERE "${key}" = $1`, values);
}

export class BulkAdapter extends PrismaPg {
  override async connect(): ReturnType<PrismaPg['connect']> {
    const adapter = await super.connect();
    const start = adapter.startTransaction.bind(adapter);
    adapter.startTransaction = async (isolation) => {
      const transaction = await start(isolation);
      const connection: Connection = { client: (transaction as Connection).client };
      const execute = transaction.executeRaw.bind(transaction);
      transaction.executeRaw = async (query) => {
        if (query.sql === 'COMMIT' || query.sql === 'ROLLBACK') connection.client = undefined;
        if (!tickets.has(query.sql)) return execute(query);
        tickets.set(query.sql, connection);
        return 0;
      };
      return transaction;
    };
    return adapter;
  }
}

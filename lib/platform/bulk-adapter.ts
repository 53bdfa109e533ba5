// Prisma copies a statement's parameters several times over on their way to the driver, which for megabytes of results
// costs more than writing them. So Prisma gets a ticket, and its adapter runs the statement that the ticket stands for.
import { PrismaPg } from '@prisma/adapter-pg';
import { randomUUID } from 'node:crypto';
import type { Prisma } from './generated/client.js';

const waiting = new Map<string, { sql: string; args: string[] }>();

/** Like `$executeRaw`, for long texts. The transaction must be of a client with a `BulkAdapter`. */
export async function executeBulk(tx: Prisma.TransactionClient, sql: string, args: string[]): Promise<void> {
  // It is no SQL, so any other adapter fails with it.
  const ticket = `ticket ${randomUUID()}`;
  waiting.set(ticket, { sql, args });
  try {
    await tx.$executeRawUnsafe(ticket);
  } finally {
    waiting.delete(ticket);
  }
}

export class BulkAdapter extends PrismaPg {
  override async connect(): ReturnType<PrismaPg['connect']> {
    const adapter = await super.connect();
    const start = adapter.startTransaction.bind(adapter);
    adapter.startTransaction = async (isolation) => {
      const transaction = await start(isolation);
      const execute = transaction.executeRaw.bind(transaction);
      transaction.executeRaw = (query) => {
        const bulk = waiting.get(query.sql);
        if (!bulk) return execute(query);
        return execute({ ...bulk, argTypes: bulk.args.map(() => ({ scalarType: 'string', arity: 'scalar' })) });
      };
      return transaction;
    };
    return adapter;
  }
}

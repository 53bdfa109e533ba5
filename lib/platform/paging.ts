import { z } from 'zod';
import { UserError } from './errors.js';

export interface PageRequest {
  limit: number;
  cursor?: string;
}

export interface Page<T> {
  items: T[];
  nextCursor: string | null;
}

/** Reads the position that a cursor holds, or undefined for the first page. */
export function readCursor<T>(cursor: string | undefined, position: z.ZodType<T>): T | undefined {
  if (cursor === undefined) return undefined;
  try {
    const text = Buffer.from(cursor, 'base64url').toString();
    if (!text.includes('\\u0000')) return position.parse(JSON.parse(text));
  } catch {
    // Reported below, like any other cursor that this list did not make.
  }
  throw new UserError('cursor: not one that this list gave. Pass `nextCursor` unchanged, or leave it out.');
}

/** The position in lists that are ordered by a `seq` column. */
export const seqPosition = z.int().nonnegative();

/** An instant in a position, within the years that PostgreSQL reads. */
export const instantPosition = z.int().min(-62e12).max(254e12);

/** The parts of a query, and each row's position, for a list that has the newest window first. */
export function newestWindowFirst({ limit, cursor }: PageRequest) {
  const after = readCursor(cursor, z.tuple([instantPosition, seqPosition]));
  return {
    onward: after && [
      { windowStart: { lt: new Date(after[0]) } },
      { windowStart: new Date(after[0]), seq: { lt: after[1] } },
    ],
    order: { orderBy: [{ windowStart: 'desc' as const }, { seq: 'desc' as const }], take: limit + 1 },
    position: (row: { windowStart: Date; seq: bigint }) => [+row.windowStart, Number(row.seq)],
  };
}

/** Makes a page from up to `limit + 1` rows; the extra one shows that more follow. */
export function pageOf<Row, Item>(
  rows: Row[],
  limit: number,
  position: (row: Row) => unknown,
  item: (row: Row) => Item,
): Page<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    items: rows.slice(0, limit).map(item),
    nextCursor: last === undefined ? null : Buffer.from(JSON.stringify(position(last))).toString('base64url'),
  };
}

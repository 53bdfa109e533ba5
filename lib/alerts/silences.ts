import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { getColumn, getDataset } from '../datasets/dataset.js';
import { columnNameSchema, instantSchema, nameSchema, text } from '../datasets/fields.js';
import { queryIn } from '../platform/bulk-adapter.js';
import { iso } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import type { Silence as Row } from '../platform/generated/client.js';
import { type Page, type PageRequest, pageOf, readCursor, seqPosition } from '../platform/paging.js';

export const newSilenceSchema = z.strictObject({
  dataset: nameSchema,
  column: columnNameSchema.optional().describe('Absent: every message of the dataset.'),
  startsAt: instantSchema.optional().describe('Default: now.'),
  endsAt: instantSchema,
  reason: text(1000).optional(),
});

export const silenceSchema = z.object({
  id: z.string(),
  dataset: z.string(),
  column: z.string().nullable(),
  startsAt: z.string(),
  endsAt: z.string(),
  reason: z.string().nullable(),
  status: z.enum(['pending', 'active', 'expired']),
});

type Silence = z.infer<typeof silenceSchema>;
type Needs = Pick<Context, 'db' | 'clock'>;

function present({ id, dataset, column, startsAt, endsAt, reason }: Row, now: number): Silence {
  const status = now >= +endsAt ? 'expired' : now >= +startsAt ? 'active' : 'pending';
  return { id, dataset, column, startsAt: iso(startsAt), endsAt: iso(endsAt), reason, status };
}

export async function createSilence(context: Needs, given: z.infer<typeof newSilenceSchema>): Promise<Silence> {
  const dataset = await getDataset(context, given.dataset);
  if (given.column !== undefined) getColumn(dataset, given.column);
  const now = context.clock();
  const [startsAt, endsAt] = [new Date(given.startsAt ?? now), new Date(given.endsAt)];
  if (+endsAt <= Math.max(now, +startsAt))
    throw new UserError('endsAt: must be in the future, and later than startsAt.');
  const row = await context.db.prisma.silence.create({
    data: { ...given, id: randomUUID(), startsAt, endsAt, createdAt: new Date(now) },
  });
  return present(row, now);
}

/** Newest first. */
export async function listSilences(
  { db, clock }: Needs,
  datasets: string[] | undefined,
  { limit, cursor }: PageRequest,
): Promise<Page<Silence>> {
  const rows = await db.prisma.silence.findMany({
    where: { dataset: { in: datasets }, seq: { lt: readCursor(cursor, seqPosition) } },
    orderBy: { seq: 'desc' },
    take: limit + 1,
  });
  return pageOf(
    rows,
    limit,
    (row) => Number(row.seq),
    (row) => present(row, clock()),
  );
}

export async function getSilence({ db, clock }: Needs, id: string): Promise<Silence> {
  const row = await db.prisma.silence.findUnique({ where: { id } });
  if (!row) throw new UserError(`There is no silence ${id}. GET /v1/silences lists them.`, 404);
  return present(row, clock());
}

export async function deleteSilence({ db }: Needs, id: string): Promise<void> {
  await db.prisma.silence.deleteMany({ where: { id } });
}

/** Says whether a column's messages are held back. For null, whether the whole dataset's are. */
export type Silencer = (column: string | null) => boolean;

export async function loadSilencer(tx: Transaction, dataset: string, now: number): Promise<Silencer> {
  const active = await queryIn<{ column: string | null }>(
    tx,
    'SELECT "column" FROM silences WHERE dataset = $1 AND "startsAt" <= $2 AND "endsAt" > $2',
    [dataset, iso(now)],
  );
  return (column) => active.some((silence) => silence.column === null || silence.column === column);
}

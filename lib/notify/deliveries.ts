import { z } from 'zod';
import { nameSchema } from '../datasets/fields.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import type { Prisma } from '../platform/generated/client.js';
import { type Page, pageOf, type PageRequest, readCursor, seqPosition } from '../platform/paging.js';
import type { Message } from './message.js';
import { RETRY_PERIOD_MS } from './retry.js';

const statusSchema = z.enum(['pending', 'delivered', 'failed']);

export const deliverySchema = z.object({
  id: z.string().describe('The `webhook-id`, or the start of the `Message-ID`.'),
  channel: z.string(),
  dataset: z.string().nullable(),
  runId: z.string().nullable(),
  type: z.string(),
  summary: z.string(),
  status: statusSchema,
  attempts: z.int(),
  lastError: z.string().nullable(),
  nextAttemptAt: z.string().nullable(),
  createdAt: z.string(),
  deliveredAt: z.string().nullable(),
});

export const deliveryDetailSchema = deliverySchema.extend({ message: z.record(z.string(), z.unknown()) });

export const deliveryFilterSchema = z.object({
  status: statusSchema.optional(),
  channel: nameSchema.optional(),
  dataset: nameSchema.optional(),
  type: z
    .enum([
      'incident.opened',
      'incident.resolved',
      'drift.detected',
      'drift.resolved',
      'data.missing',
      'run.failed',
      'run.recovered',
    ])
    .optional(),
  runId: z.guid().optional(),
});

export type Delivery = z.infer<typeof deliverySchema>;

/** The datasets that the caller may see; undefined for all. */
type Visible = string[] | undefined;

const include = { dataset: { select: { name: true } } };
type Row = Prisma.DeliveryGetPayload<{ include: typeof include }>;

function present(row: Row): Delivery {
  return {
    id: row.id,
    channel: row.channel,
    dataset: row.dataset?.name ?? null,
    runId: row.runId,
    type: row.type,
    summary: (row.message as unknown as Message).data.summary,
    status: row.status as Delivery['status'],
    attempts: row.attempts,
    lastError: row.lastError,
    nextAttemptAt: isoOrNull(row.nextAttemptAt),
    createdAt: iso(row.createdAt),
    deliveredAt: isoOrNull(row.deliveredAt),
  };
}

function within(visible: Visible): Prisma.DeliveryWhereInput {
  return visible ? { dataset: { name: { in: visible } } } : {};
}

async function findDelivery({ db }: Pick<Context, 'db'>, id: string, visible: Visible): Promise<Row> {
  const row = await db.prisma.delivery.findFirst({ where: { id, ...within(visible) }, include });
  if (!row) throw new UserError(`There is no delivery ${id}. GET /v1/deliveries lists them.`, 404);
  return row;
}

/** Newest first. */
export async function listDeliveries(
  { db }: Pick<Context, 'db'>,
  { limit, cursor, dataset, ...filter }: z.infer<typeof deliveryFilterSchema> & PageRequest,
  visible: Visible,
): Promise<Page<Delivery>> {
  const rows = await db.prisma.delivery.findMany({
    where: {
      ...filter,
      seq: { lt: readCursor(cursor, seqPosition) },
      AND: [within(visible), within(dataset ? [dataset] : undefined)],
    },
    include,
    orderBy: { seq: 'desc' },
    take: limit + 1,
  });
  return pageOf(rows, limit, (row) => Number(row.seq), present);
}

export async function getDelivery(
  context: Pick<Context, 'db'>,
  id: string,
  visible: Visible,
): Promise<z.infer<typeof deliveryDetailSchema>> {
  const row = await findDelivery(context, id, visible);
  return { ...present(row), message: row.message as Prisma.JsonObject };
}

/** Makes a delivery due now, whatever became of it, with its id and a fresh period of retries. */
export async function retryDelivery(
  context: Pick<Context, 'db' | 'clock' | 'queue'>,
  id: string,
  visible: Visible,
): Promise<Delivery> {
  const { db, clock, queue } = context;
  const { channel } = await findDelivery(context, id, visible);
  const { count } = await db.prisma.channel.updateMany({ where: { name: channel }, data: { restUntil: null } });
  if (count === 0) {
    throw new UserError(`Channel "${channel}" was deleted. PUT /v1/channels/${channel} first, then retry.`, 409);
  }
  const now = clock();
  await db.prisma.delivery.updateMany({
    where: { id },
    data: { status: 'pending', nextAttemptAt: new Date(now), giveUpAt: new Date(now + RETRY_PERIOD_MS) },
  });
  const delivery = present(await findDelivery(context, id, visible));
  await queue.add('delivery', channel, { channel });
  return delivery;
}

import { randomUUID } from 'node:crypto';
import type { Context } from '../platform/context.js';
import { asJson, type Transaction } from '../platform/database.js';
import type { Delivery, Prisma } from '../platform/generated/client.js';
import { backgroundOf } from './background.js';
import { asOnlySender } from './lease.js';
import type { Message } from './message.js';
import { nextDeliveryStep, RETRY_PERIOD_MS, type Step } from './retry.js';
import { send } from './send.js';

type Sender = Pick<Context, 'db' | 'config' | 'vault' | 'clock' | 'log'>;

/** A message holds up its dataset's later ones for this many attempts. After that, the fault may be its own. */
const ATTEMPTS_IN_ORDER = 5;

export interface Posting {
  channels: string[];
  datasetId: string;
  runId: string | null;
  message: Message;
  now: number;
}

/** The columns of a delivery that is due at `now`. */
export function dueDelivery(
  channel: string,
  message: Message,
  now: number,
): Omit<Prisma.DeliveryCreateManyInput, 'id'> {
  return {
    channel,
    type: message.type,
    message: asJson(message),
    status: 'pending',
    reached: [],
    createdAt: new Date(now),
    nextAttemptAt: new Date(now),
    giveUpAt: new Date(now + RETRY_PERIOD_MS),
  };
}

/** Writes a delivery for each channel, in the transaction that stores what the message tells of. */
export async function post(tx: Transaction, { channels, datasetId, runId, message, now }: Posting): Promise<void> {
  if (channels.length === 0) return;
  await tx.delivery.createMany({
    data: [...new Set(channels)].map((channel) => ({
      id: randomUUID(),
      datasetId,
      runId,
      ...dueDelivery(channel, message, now),
    })),
  });
}

/** Fails what waits for a channel that is gone, so that it shows and can be replayed. */
export async function abandon(tx: Transaction, channel: string): Promise<void> {
  await tx.$executeRaw`
    UPDATE deliveries SET status = 'failed', "nextAttemptAt" = NULL, "lastError" = 'The channel was deleted.'
    WHERE channel = ${channel} AND status = 'pending' AND NOT EXISTS (SELECT FROM channels WHERE name = ${channel})`;
}

/** The channels that have a message due, and that no worker is sending on. */
export async function dueChannels({ db, clock }: Pick<Context, 'db' | 'clock'>): Promise<string[]> {
  const { rows } = await db.pool.query<{ channel: string }>(
    `SELECT DISTINCT d.channel FROM deliveries d LEFT JOIN channels c ON c.name = d.channel
     WHERE d.status = 'pending' AND d."nextAttemptAt" <= $1
       AND (c."restUntil" IS NULL OR c."restUntil" <= $1) AND (c."leasedUntil" IS NULL OR c."leasedUntil" < now())`,
    [new Date(clock())],
  );
  return rows.map((row) => row.channel);
}

/**
 * Sends what is due on a channel. It returns once the receiver has deferred a message, so a failing one is called at
 * the pace of the ticks. `stop` cuts an attempt short, which leaves its message due.
 */
export async function deliverDue(context: Sender, channel: string, stop?: AbortSignal): Promise<void> {
  const held = await asOnlySender(context, channel, async (lost) => {
    const signal = stop ? AbortSignal.any([stop, lost]) : lost;
    for (;;) {
      const backlog = await nextBacklog(context, channel);
      if (backlog.length === 0 || !(await sendBacklog(context, backlog, signal))) return;
    }
  });
  if (!held) await abandon(context.db.prisma, channel);
}

/** The pending deliveries of the dataset that has been due longest, oldest first. Order matters only within a dataset. */
async function nextBacklog({ db, clock }: Sender, channel: string): Promise<Delivery[]> {
  const waiting = { channel, status: 'pending' };
  const due = await db.prisma.delivery.findFirst({
    where: { ...waiting, nextAttemptAt: { lte: new Date(clock()) } },
    orderBy: [{ nextAttemptAt: 'asc' }, { seq: 'asc' }],
    select: { datasetId: true, seq: true },
  });
  if (!due) return [];
  const where = { ...waiting, datasetId: due.datasetId, seq: { lte: due.seq } };
  return db.prisma.delivery.findMany({ where, orderBy: { seq: 'asc' } });
}

/**
 * The backlog ends with a message that is due. Those before it are tried first, ahead of their time, so that a receiver
 * that has come back hears of an alert before its resolution. Tells whether the receiver took or refused them all.
 */
async function sendBacklog(context: Sender, backlog: Delivery[], signal: AbortSignal): Promise<boolean> {
  const due = backlog[backlog.length - 1];
  for (const delivery of backlog) {
    const step = await attempt(context, delivery, signal);
    if (!step) return false;
    if (step.status !== 'pending') continue;
    if (delivery.attempts + 1 < ATTEMPTS_IN_ORDER) await postponeLater(context, delivery, step.retryAt);
    else if (delivery !== due) await attempt(context, due, signal);
    return false;
  }
  return true;
}

async function postponeLater({ db }: Sender, { channel, datasetId, seq }: Delivery, until: number): Promise<void> {
  const nextAttemptAt = new Date(until);
  await db.prisma.delivery.updateMany({
    where: { channel, datasetId, status: 'pending', seq: { gt: seq }, nextAttemptAt: { lt: nextAttemptAt } },
    data: { nextAttemptAt },
  });
}

/** Sends, then records. A crash between the two sends the message again, under the same id. */
async function attempt(context: Sender, delivery: Delivery, signal: AbortSignal): Promise<Step | undefined> {
  const { db, clock, log } = context;
  const { id, channel: name, reached } = delivery;
  const channel = await db.prisma.channel.findUnique({ where: { name } });
  if (!channel || signal.aborted || Number(channel.restUntil) > clock()) return undefined;

  const outcome = await send(
    context,
    channel,
    { id, message: delivery.message as unknown as Message, reached, ...(await backgroundOf(context, delivery)) },
    signal,
  );
  if (signal.aborted && outcome.status === 'deferred') return undefined;

  const now = clock();
  const attempts = delivery.attempts + 1;
  const step = nextDeliveryStep(outcome, { attempts, giveUpAt: delivery.giveUpAt.getTime() }, now, Math.random());
  const delivered = step.status === 'delivered';
  if (step.status === 'pending' && step.restUntil) {
    await db.prisma.channel.updateMany({ where: { name }, data: { restUntil: new Date(step.restUntil) } });
  }
  await db.prisma.delivery.updateMany({
    where: delivered ? { id } : { id, status: 'pending' },
    data: {
      status: step.status,
      attempts,
      reached: delivered ? [] : outcome.reached,
      nextAttemptAt: step.status === 'pending' ? new Date(step.retryAt) : null,
      lastError: delivered ? null : outcome.answer,
      deliveredAt: delivered ? new Date(now) : undefined,
    },
  });
  const facts = { delivery: id, channel: name, type: delivery.type, attempts };
  if (delivered) log.info(facts, 'message delivered');
  else log.warn({ ...facts, status: step.status, answer: outcome.answer }, 'message not delivered');
  return step;
}

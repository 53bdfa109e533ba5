import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { nameSchema } from '../datasets/fields.js';
import { queryIn } from '../platform/bulk-adapter.js';
import { iso } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { asJson, type Transaction } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import type { Channel as ChannelRow } from '../platform/generated/client.js';
import { type Page, pageOf, type PageRequest, readCursor } from '../platform/paging.js';
import { channelType, type Send, type ChannelSettings, settingsWith } from './channels/catalog.js';
import type { Message } from './message.js';
import { abandon, dueDelivery } from './outbox.js';
import { openSettings, send } from './send.js';

const ignored = z.string().optional().describe('Ignored, so that an answer can be sent back as it is.');

export const channelInputSchema = settingsWith({ name: nameSchema.optional(), createdAt: ignored, updatedAt: ignored });
export const channelSchema = settingsWith({ name: z.string(), createdAt: z.string(), updatedAt: z.string() });

export const testReportSchema = z.object({
  id: z.string(),
  status: z.enum(['delivered', 'failed']),
  answer: z.string().describe('What the receiver said, or why it could not be reached.'),
});

export type Channel = z.infer<typeof channelSchema>;

/** Channels stored by release 0.1.0 have no `send`. */
function sendOf({ settings }: Pick<ChannelRow, 'settings'>): Send {
  return (settings as { send?: Send }).send ?? 'alerts';
}

/** Splits `names` by what each channel is sent, in their order. A name without a channel counts as `alerts`. */
export async function channelsBySend(tx: Transaction, names: string[]): Promise<Record<Send, string[]>> {
  if (names.length === 0) return { alerts: [], incidents: [] };
  const sql = 'SELECT name, settings FROM channels WHERE name = ANY($1)';
  const rows = await queryIn<Pick<ChannelRow, 'name' | 'settings'>>(tx, sql, [names]);
  const onIncidents = new Set(rows.filter((row) => sendOf(row) === 'incidents').map(({ name }) => name));
  return {
    alerts: names.filter((name) => !onIncidents.has(name)),
    incidents: names.filter((name) => onIncidents.has(name)),
  };
}

function present({ name, settings, createdAt, updatedAt }: ChannelRow): Channel {
  return {
    name,
    ...(settings as ChannelSettings),
    send: sendOf({ settings }),
    createdAt: iso(createdAt),
    updatedAt: iso(updatedAt),
  };
}

function noChannel(name: string): UserError {
  return new UserError(`There is no channel named "${name}". GET /v1/channels lists them.`, 404);
}

async function findChannel({ db }: Pick<Context, 'db'>, name: string): Promise<ChannelRow> {
  const row = await db.prisma.channel.findUnique({ where: { name } });
  if (!row) throw noChannel(name);
  return row;
}

export async function getChannel(context: Pick<Context, 'db'>, name: string): Promise<Channel> {
  return present(await findChannel(context, name));
}

export async function listChannels({ db }: Pick<Context, 'db'>, page: PageRequest): Promise<Page<Channel>> {
  const where = { name: { gt: readCursor(page.cursor, nameSchema) } };
  const rows = await db.prisma.channel.findMany({ where, orderBy: { name: 'asc' }, take: page.limit + 1 });
  return pageOf(rows, page.limit, (row) => row.name, present);
}

export async function putChannel(
  context: Pick<Context, 'db' | 'vault' | 'config' | 'clock'>,
  name: string,
  input: z.infer<typeof channelInputSchema>,
): Promise<{ created: boolean; channel: Channel }> {
  const { name: named = name, createdAt, updatedAt, send: sent, ...given } = input;
  if (named !== name) throw new UserError(`name: "${named}" differs from "${name}" in the path. Leave it out.`);
  const type = channelType(given);
  const now = new Date(context.clock());
  return context.db.prisma.$transaction(async (tx) => {
    // Two first requests at once would each make a secret and show it, though only one is kept.
    await tx.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended(${`channel:${name}`}, 0))`;
    const before = await tx.channel.findUnique({ where: { name } });
    const stored = before?.type === given.type ? openSettings(context, before) : undefined;
    const settled = type.settle(given, stored, context.config);
    const fields = {
      type: settled.type,
      settings: asJson({ ...type.show(settled), send: sent }),
      secrets: context.vault.seal(JSON.stringify(settled)),
      updatedAt: now,
    };
    const changed = JSON.stringify(settled) !== JSON.stringify(stored) || (before && sendOf(before) !== sent);
    const row = await tx.channel.upsert({
      where: { name },
      create: { name, ...fields, createdAt: now },
      update: changed ? { ...fields, restUntil: null } : {},
    });
    // The change may be the repair that waiting messages need.
    if (changed)
      await tx.delivery.updateMany({ where: { channel: name, status: 'pending' }, data: { nextAttemptAt: now } });
    return { created: !before, channel: { ...present(row), ...type.made(given, stored, settled) } as Channel };
  });
}

export async function deleteChannel({ db }: Pick<Context, 'db'>, name: string): Promise<void> {
  await db.prisma.$transaction(async (tx) => {
    // Deleting first waits for any registration that holds the row, so the search below sees it.
    const { count } = await tx.channel.deleteMany({ where: { name } });
    if (count === 0) throw noChannel(name);
    const users = await tx.$queryRaw<{ name: string }[]>`
      SELECT name FROM datasets WHERE (definition -> 'channels')::jsonb ? ${name} ORDER BY name LIMIT 11`;
    if (users.length > 0) {
      const names = users.map((user, index) => (index < 10 ? user.name : 'and more')).join(', ');
      throw new UserError(`Channel "${name}" is in use. First take it out of \`channels\` in: ${names}.`, 409);
    }
    await abandon(tx, name);
  });
}

/** Sends a message at once, past the outbox, and retries it only if it would leave something open there. */
export async function testChannel(context: Context, name: string): Promise<z.infer<typeof testReportSchema>> {
  const channel = await findChannel(context, name);
  const id = randomUUID();
  const message: Message = {
    type: 'channel.test',
    timestamp: iso(context.clock()),
    data: {
      channel: name,
      url: context.config.publicUrl,
      summary: `This is a test. Messages about datasets that name the channel "${name}" will arrive here.`,
    },
  };
  const { status, answer, reached, mustFinish } = await send(context, channel, { id, message, reached: [] });
  if (mustFinish) {
    const data = { ...dueDelivery(name, message, context.clock()), id, reached, attempts: 1, lastError: answer };
    await context.db.prisma.delivery.create({ data });
  }
  return { id, status: status === 'delivered' ? 'delivered' : 'failed', answer };
}

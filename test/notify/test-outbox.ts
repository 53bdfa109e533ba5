import { randomUUID } from 'node:crypto';
import { afterAll, afterEach, beforeAll, beforeEach } from 'vitest';
import { channelInputSchema, putChannel } from '../../lib/notify/channel-store.js';
import { listDeliveries } from '../../lib/notify/deliveries.js';
import { deliverDue, dueChannels, post } from '../../lib/notify/outbox.js';
import { openDatabase } from '../../lib/platform/database.js';
import { createLog } from '../../lib/platform/log.js';
import { createVault } from '../../lib/platform/vault.js';
import { testConfig } from '../support/config.js';
import { freshDatabase } from '../support/database.js';
import { type Mailbox, startMailbox } from '../support/mailbox.js';
import { type Receiver, startReceiver } from '../support/receiver.js';
import { sampleMessage } from './samples.js';

/** The outbox on a real database, receiver and mailbox, emptied before each test. The test plays the worker. */
export function testOutbox() {
  let databaseUrl;
  let db;
  const outbox = {
    now: 0,
    context: undefined,
    receiver: undefined as Receiver,
    mailbox: undefined as Mailbox,
    logged: [] as string[],

    async channel(name, settings = {}) {
      const input = 'to' in settings ? { type: 'email' } : { type: 'webhook', url: `${outbox.receiver.url}/${name}` };
      return (await putChannel(outbox.context, name, channelInputSchema.parse({ ...input, ...settings }))).channel;
    },

    async post(channels, message = sampleMessage()) {
      const name = message.data.dataset;
      const fields = { definition: {}, learned: {}, createdAt: new Date(0), updatedAt: new Date(0) };
      const create = { id: randomUUID(), name, ...fields };
      const { id } = await db.prisma.dataset.upsert({ where: { name }, create, update: {} });
      await post(db.prisma, { channels, datasetId: id, runId: randomUUID(), message, now: outbox.now });
    },

    /** Lets time pass, then does what a worker's tick does. */
    async tick(afterMs = 0) {
      outbox.now += afterMs;
      await Promise.all((await dueChannels(outbox.context)).map((channel) => deliverDue(outbox.context, channel)));
    },

    /** Oldest first. */
    deliveries: async () => (await listDeliveries(outbox.context, { limit: 1000 }, undefined)).items.reverse(),
  };

  beforeAll(async () => {
    databaseUrl = await freshDatabase();
    db = openDatabase(databaseUrl, createLog('silent'));
  });
  beforeEach(async () => {
    await db.pool.query('DELETE FROM deliveries; DELETE FROM channels');
    [outbox.receiver, outbox.mailbox] = await Promise.all([startReceiver(), startMailbox()]);
    outbox.now = Date.parse('2007-03-05T01:00:00Z');
    outbox.logged = [];
    const config = testConfig({ databaseUrl, smtpUrl: outbox.mailbox.url, allowHosts: ['127.0.0.1'] });
    const log = createLog('trace', { write: (line) => outbox.logged.push(line) });
    outbox.context = { config, db, log, vault: createVault(config.secretKey), clock: () => outbox.now };
  });
  afterEach(() => Promise.all([outbox.receiver.close(), outbox.mailbox.close()]));
  afterAll(() => db.close());
  return outbox;
}

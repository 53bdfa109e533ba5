import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { deleteChannel } from '../../lib/notify/channel-store.js';
import { deliverDue, dueChannels } from '../../lib/notify/outbox.js';
import { packageRoot } from '../../lib/platform/paths.js';
import { testOutbox } from './test-outbox.js';
import { sampleMessage } from './samples.js';

const HOUR = 3_600_000;
const outbox = testOutbox();

const say = (summary, dataset = 'power') => outbox.post(['hook'], sampleMessage({ summary, dataset }));
const heard = () => outbox.receiver.requests.map(({ json }) => json.data.summary);
const statuses = async () => (await outbox.deliveries()).map(({ status }) => status);

describe('retries', () => {
  it('start within seconds, go on for three days, and then show as failed', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerAlways(500);
    await say('one');
    await outbox.tick();
    await outbox.tick(999);
    expect(heard()).toHaveLength(1);
    await outbox.tick(1001);
    expect(heard()).toHaveLength(2);
    await outbox.tick(71 * HOUR);
    expect(await statuses()).toEqual(['pending']);
    await outbox.tick(HOUR);
    expect(await outbox.deliveries()).toMatchObject([{ status: 'failed', attempts: 4, nextAttemptAt: null }]);
  });

  it('are spread out', async () => {
    const names = ['a', 'b', 'c', 'd', 'e'];
    for (const name of names) await outbox.channel(name);
    outbox.receiver.answerAlways(500);
    await outbox.post(names);
    await outbox.tick();
    expect(new Set((await outbox.deliveries()).map(({ nextAttemptAt }) => nextAttemptAt)).size).toBeGreaterThan(1);
  });

  it('leave the whole channel alone for as long as Retry-After asks', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerNext({ status: 429, headers: { 'retry-after': '120' } });
    await say('one');
    await outbox.tick();
    await say('two', 'taxi');
    await outbox.tick(119_999);
    await deliverDue(outbox.context, 'hook');
    expect(heard()).toEqual(['one']);
    await outbox.tick(1);
    expect(await statuses()).toEqual(['delivered', 'delivered']);
  });
});

describe('order', () => {
  it('survives a hiccup', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerNext(500);
    for (const summary of ['one', 'two', 'three']) await say(summary);
    await outbox.tick();
    await outbox.tick(500);
    await outbox.tick(1500);
    expect(heard()).toEqual(['one', 'one', 'two', 'three']);
  });

  it('survives an outage, though the older message was not due yet', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerAlways(503);
    await say('detected');
    for (let round = 0; round < 8; round++) await outbox.tick(HOUR);
    outbox.receiver.answerAlways(200);
    await say('resolved');
    await outbox.tick();
    expect(heard().slice(8)).toEqual(['detected', 'resolved']);
  });

  it('gives way when the receiver keeps refusing one message', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerAlways(({ json }, response) =>
      response.writeHead(json.data.summary === 'bad' ? 400 : 200).end(),
    );
    await say('bad');
    await say('same dataset');
    await say('other dataset', 'taxi');
    await outbox.tick();
    await outbox.tick();
    expect(await statuses()).toEqual(['pending', 'pending', 'delivered']);
    for (let round = 0; round < 6; round++) await outbox.tick(16_000);
    expect(await statuses()).toEqual(['pending', 'delivered', 'delivered']);
  });
});

describe('workers', () => {
  it('never send the same message side by side', async () => {
    await outbox.channel('hook');
    const summaries = Array.from({ length: 10 }, (_, index) => `message ${index}`);
    for (const summary of summaries) await say(summary);
    await Promise.all(Array.from({ length: 8 }, () => deliverDue(outbox.context, 'hook')));
    expect(heard()).toEqual(summaries);
  });

  it('serve a sound channel while more channels hang than there are connections, and stop when told', async () => {
    const stuck = Array.from({ length: outbox.context.db.pool.options.max + 5 }, (_, index) => `stuck-${index}`);
    for (const name of [...stuck, 'hook']) await outbox.channel(name);
    outbox.receiver.answerNext(...stuck.map(() => 'hang' as const));
    await outbox.post(stuck);
    const stop = new AbortController();
    const hanging = Promise.all(stuck.map((name) => deliverDue(outbox.context, name, stop.signal)));
    await outbox.receiver.waitFor(stuck.length);

    await say('through');
    await outbox.tick();
    expect((await statuses()).at(-1)).toBe('delivered');

    stop.abort();
    await hanging;
    expect(await dueChannels(outbox.context)).toHaveLength(stuck.length);
    expect((await outbox.deliveries())[0]).toMatchObject({ status: 'pending', attempts: 0 });
  });

  it('hang up when another has taken the channel over', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerNext('hang');
    await say('one');
    const sending = outbox.tick();
    await outbox.receiver.waitFor(1);
    await outbox.context.db.pool.query('UPDATE channels SET "leaseToken" = gen_random_uuid()');
    await sending;
    // A time-out would have counted as an attempt.
    expect(await outbox.deliveries()).toMatchObject([{ status: 'pending', attempts: 0 }]);
    expect(await dueChannels(outbox.context)).toEqual([]);
  });

  it('send again, under the same id, what a killed one was sending', async () => {
    await outbox.channel('hook');
    outbox.receiver.answerNext('hang');
    await say('one');
    const script = `
      import { deliverDue } from './lib/notify/outbox.js';
      import { openDatabase } from './lib/platform/database.js';
      import { createVault } from './lib/platform/vault.js';
      const config = JSON.parse(process.argv[1]);
      const db = openDatabase(config.databaseUrl, console);
      await deliverDue({ config, db, log: console, vault: createVault(config.secretKey), clock: Date.now }, 'hook');`;
    const args = ['--input-type=module', '-e', script, JSON.stringify(outbox.context.config)];
    const worker = spawn(process.execPath, args, { cwd: join(packageRoot, 'dist'), stdio: 'inherit' });
    await outbox.receiver.waitFor(1);
    await deliverDue(outbox.context, 'hook');
    expect(heard()).toEqual(['one']);
    worker.kill('SIGKILL');
    await once(worker, 'exit');

    await outbox.context.db.pool.query(`UPDATE channels SET "leasedUntil" = "leasedUntil" - interval '6 seconds'`);
    await outbox.tick();
    const [{ id, status }] = await outbox.deliveries();
    expect(status).toBe('delivered');
    expect(outbox.receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual([id, id]);
  });
});

it('fails messages for a deleted channel, whether posted before or after', async () => {
  await outbox.channel('hook');
  await say('before');
  await deleteChannel(outbox.context, 'hook');
  expect(await statuses()).toEqual(['failed']);
  await say('after');
  await outbox.tick();
  expect(await outbox.deliveries()).toMatchObject(
    Array(2).fill({ status: 'failed', lastError: 'The channel was deleted.' }),
  );
});

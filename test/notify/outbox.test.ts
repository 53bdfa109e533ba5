import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { deleteChannel } from '../../lib/notify/channel-store.js';
import { deliverDue, dueChannels } from '../../lib/notify/outbox.js';
import { packageRoot } from '../../lib/platform/paths.js';
import { postOffice } from './post-office.js';
import { sampleMessage } from './samples.js';

const HOUR = 3_600_000;
const office = postOffice();

const say = (summary, dataset = 'power') => office.post(['hook'], sampleMessage({ summary, dataset }));
const heard = () => office.receiver.requests.map(({ json }) => json.data.summary);
const statuses = async () => (await office.deliveries()).map(({ status }) => status);

describe('retries', () => {
  it('start within seconds, go on for three days, and then show as failed', async () => {
    await office.channel('hook');
    office.receiver.answerAlways(500);
    await say('one');
    await office.tick();
    await office.tick(999);
    expect(heard()).toHaveLength(1);
    await office.tick(1001);
    expect(heard()).toHaveLength(2);
    await office.tick(71 * HOUR);
    expect(await statuses()).toEqual(['pending']);
    await office.tick(HOUR);
    expect(await office.deliveries()).toMatchObject([{ status: 'failed', attempts: 4, nextAttemptAt: null }]);
  });

  it('are spread out', async () => {
    const names = ['a', 'b', 'c', 'd', 'e'];
    for (const name of names) await office.channel(name);
    office.receiver.answerAlways(500);
    await office.post(names);
    await office.tick();
    expect(new Set((await office.deliveries()).map(({ nextAttemptAt }) => nextAttemptAt)).size).toBeGreaterThan(1);
  });

  it('leave the whole channel alone for as long as Retry-After asks', async () => {
    await office.channel('hook');
    office.receiver.answerNext({ status: 429, headers: { 'retry-after': '120' } });
    await say('one');
    await office.tick();
    await say('two', 'taxi');
    await office.tick(119_999);
    await deliverDue(office.context, 'hook');
    expect(heard()).toEqual(['one']);
    await office.tick(1);
    expect(await statuses()).toEqual(['delivered', 'delivered']);
  });
});

describe('order', () => {
  it('survives a hiccup', async () => {
    await office.channel('hook');
    office.receiver.answerNext(500);
    for (const summary of ['one', 'two', 'three']) await say(summary);
    await office.tick();
    await office.tick(500);
    await office.tick(1500);
    expect(heard()).toEqual(['one', 'one', 'two', 'three']);
  });

  it('survives an outage, though the older message was not due yet', async () => {
    await office.channel('hook');
    office.receiver.answerAlways(503);
    await say('detected');
    for (let round = 0; round < 8; round++) await office.tick(HOUR);
    office.receiver.answerAlways(200);
    await say('resolved');
    await office.tick();
    expect(heard().slice(8)).toEqual(['detected', 'resolved']);
  });

  it('gives way when the receiver keeps refusing one message', async () => {
    await office.channel('hook');
    office.receiver.answerAlways(({ json }, response) =>
      response.writeHead(json.data.summary === 'bad' ? 400 : 200).end(),
    );
    await say('bad');
    await say('same dataset');
    await say('other dataset', 'taxi');
    await office.tick();
    await office.tick();
    expect(await statuses()).toEqual(['pending', 'pending', 'delivered']);
    for (let round = 0; round < 6; round++) await office.tick(16_000);
    expect(await statuses()).toEqual(['pending', 'delivered', 'delivered']);
  });
});

describe('workers', () => {
  it('never send the same message side by side', async () => {
    await office.channel('hook');
    const summaries = Array.from({ length: 10 }, (_, index) => `message ${index}`);
    for (const summary of summaries) await say(summary);
    await Promise.all(Array.from({ length: 8 }, () => deliverDue(office.context, 'hook')));
    expect(heard()).toEqual(summaries);
  });

  it('serve a sound channel while more channels hang than there are connections, and stop when told', async () => {
    const stuck = Array.from({ length: office.context.db.pool.options.max + 5 }, (_, index) => `stuck-${index}`);
    for (const name of [...stuck, 'hook']) await office.channel(name);
    office.receiver.answerNext(...stuck.map(() => 'hang' as const));
    await office.post(stuck);
    const stop = new AbortController();
    const hanging = Promise.all(stuck.map((name) => deliverDue(office.context, name, stop.signal)));
    await office.receiver.waitFor(stuck.length);

    await say('through');
    await office.tick();
    expect((await statuses()).at(-1)).toBe('delivered');

    stop.abort();
    await hanging;
    expect(await dueChannels(office.context)).toHaveLength(stuck.length);
    expect((await office.deliveries())[0]).toMatchObject({ status: 'pending', attempts: 0 });
  });

  it('hang up when another has taken the channel over', async () => {
    await office.channel('hook');
    office.receiver.answerNext('hang');
    await say('one');
    const sending = office.tick();
    await office.receiver.waitFor(1);
    await office.context.db.pool.query('UPDATE channels SET "leaseToken" = gen_random_uuid()');
    await sending;
    // A time-out would have counted as an attempt.
    expect(await office.deliveries()).toMatchObject([{ status: 'pending', attempts: 0 }]);
    expect(await dueChannels(office.context)).toEqual([]);
  });

  it('send again, under the same id, what a killed one was sending', async () => {
    await office.channel('hook');
    office.receiver.answerNext('hang');
    await say('one');
    const script = `
      import { deliverDue } from './lib/notify/outbox.js';
      import { openDatabase } from './lib/platform/database.js';
      import { createVault } from './lib/platform/vault.js';
      const config = JSON.parse(process.argv[1]);
      const db = openDatabase(config.databaseUrl, console);
      await deliverDue({ config, db, log: console, vault: createVault(config.secretKey), clock: Date.now }, 'hook');`;
    const args = ['--input-type=module', '-e', script, JSON.stringify(office.context.config)];
    const worker = spawn(process.execPath, args, { cwd: join(packageRoot, 'dist'), stdio: 'inherit' });
    await office.receiver.waitFor(1);
    await deliverDue(office.context, 'hook');
    expect(heard()).toEqual(['one']);
    worker.kill('SIGKILL');
    await once(worker, 'exit');

    await office.context.db.pool.query(`UPDATE channels SET "leasedUntil" = "leasedUntil" - interval '6 seconds'`);
    await office.tick();
    const [{ id, status }] = await office.deliveries();
    expect(status).toBe('delivered');
    expect(office.receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual([id, id]);
  });
});

it('fails messages for a deleted channel, whether posted before or after', async () => {
  await office.channel('hook');
  await say('before');
  await deleteChannel(office.context, 'hook');
  expect(await statuses()).toEqual(['failed']);
  await say('after');
  await office.tick();
  expect(await office.deliveries()).toMatchObject(
    Array(2).fill({ status: 'failed', lastError: 'The channel was deleted.' }),
  );
});

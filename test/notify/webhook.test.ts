import { promisify } from 'node:util';
import { Webhook } from 'standardwebhooks';
import { afterEach, expect, it, vi } from 'vitest';
import { guardedLookup } from '../../lib/notify/address-guard.js';
import { testChannel } from '../../lib/notify/channel-store.js';
import { ATTEMPT_TIMEOUT_MS, send } from '../../lib/notify/send.js';
import { createVault } from '../../lib/platform/vault.js';
import { testOutbox } from './test-outbox.js';
import { sampleMessage } from './samples.js';

// Every name leads to the test's own receiver.
const dns = vi.hoisted(() => ({ answer: ['127.0.0.1'] }));
vi.mock('node:dns', () => ({
  lookup: (_name, _options, done) =>
    done(
      null,
      dns.answer.map((address) => ({ address, family: 4 })),
    ),
}));

const outbox = testOutbox();
afterEach(() => {
  vi.useRealTimers();
  dns.answer = ['127.0.0.1'];
});

async function deliver(settings?) {
  await outbox.channel('hook', settings);
  await outbox.post(['hook']);
  await outbox.tick();
  return (await outbox.deliveries())[0];
}

it('signs every attempt with the real time and the same id', async () => {
  const { secret } = await outbox.channel('hook');
  outbox.receiver.answerNext(500);
  const { id } = await deliver();
  await outbox.tick(3_600_000);
  expect(outbox.receiver.requests).toHaveLength(2);
  for (const { body, headers } of outbox.receiver.requests) {
    expect(new Webhook(secret).verify(body, headers)).toEqual(sampleMessage());
    expect(headers).toMatchObject({ 'webhook-id': id, 'content-type': 'application/json' });
  }
});

it.each([500, 503, 429, 404, 401, 'drop'] as const)('retries after %s', async (answer) => {
  outbox.receiver.answerNext(answer);
  expect(await deliver()).toMatchObject({ status: 'pending', attempts: 1 });
});

it.each([410, 301, 302, 307, 308])('fails for good on %d, and follows no redirect', async (status) => {
  outbox.receiver.answerNext({ status, headers: { location: `${outbox.receiver.url}/elsewhere` } });
  expect(await deliver()).toMatchObject({ status: 'failed', lastError: expect.stringContaining(`HTTP ${status}`) });
  await outbox.tick(86_400_000);
  expect(outbox.receiver.requests.map(({ path }) => path)).toEqual(['/hook']);
});

it('takes a 200 whose body never ends', async () => {
  outbox.receiver.answerNext((_request, response) => response.writeHead(200).write('x'.repeat(100_000)));
  expect(await deliver()).toMatchObject({ status: 'delivered' });
});

it('stores an answer that is not text', async () => {
  outbox.receiver.answerNext({ status: 500, body: 'a\0b\r\nc' });
  expect((await deliver()).lastError).toBe('HTTP 500 Internal Server Error: a b c');
});

it.each([[{}], [{ to: ['a@corp.test'] }]])('stops waiting for a receiver that hangs: %j', async (settings) => {
  await outbox.channel('slow', settings);
  const channel = await outbox.context.db.prisma.channel.findFirst();
  outbox.receiver.answerAlways('hang');
  outbox.mailbox.answerNext('hang');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const outcome = send(outbox.context, channel, { id: 'd1', message: sampleMessage(), reached: [] });
  if (!('to' in settings)) await outbox.receiver.waitFor(1);
  vi.advanceTimersByTime(ATTEMPT_TIMEOUT_MS);
  expect(await outcome).toMatchObject({ status: 'deferred', answer: expect.stringContaining('timed out') });
});

it('keeps secrets out of errors and the log when the receiver repeats them', async () => {
  outbox.receiver.answerAlways(({ path, headers }, response) => {
    const login = Buffer.from(headers.authorization?.slice(6) ?? '', 'base64');
    response.writeHead(500).end(`${path} ${path.split('/')[2]} ${headers['x-token']?.slice(6)} ${login}`);
  });
  const url = `${outbox.receiver.url.replace('//', '//me:hidden-password@')}/in?code=hidden%2Bquery`;
  await outbox.channel('hook', { url, headers: { 'X-Token': 'Token hidden-header' } });
  await outbox.channel('chat', { type: 'slack', url: `${outbox.receiver.url}/services/hidden-path` });
  await outbox.post(['hook', 'chat']);
  await outbox.tick();
  const deliveries = await outbox.deliveries();
  expect(deliveries.map(({ lastError }) => lastError)).toEqual(Array(2).fill(expect.stringContaining('***')));
  expect(outbox.logged).toHaveLength(2);
  expect(JSON.stringify([deliveries, outbox.logged])).not.toContain('hidden');
});

it.each([
  ['webhook', '127.0.0.1'],
  ['webhook', 'hook.test'],
  ['slack', 'hook.test'],
])('judges a %s to %s again at each call', async (type, host) => {
  await outbox.channel('hook', { type, url: outbox.receiver.url.replace('127.0.0.1', host) });
  expect(await testChannel(outbox.context, 'hook')).toMatchObject({ status: 'delivered' });
  outbox.context.config.allowHosts = [];
  await outbox.post(['hook']);
  await outbox.tick();
  const refused = { status: 'failed', lastError: expect.stringContaining('DRIFTLINE_ALLOW_HOSTS') };
  expect(await outbox.deliveries()).toMatchObject([refused]);
  expect(outbox.receiver.requests).toHaveLength(1);
});

it('hands the socket only the allowed ones of the addresses behind a name', async () => {
  dns.answer = ['10.0.0.1', '127.0.0.1'];
  const found = await promisify(guardedLookup(['127.0.0.1']))('hook.test', { all: true });
  expect(found).toEqual([{ address: '127.0.0.1', family: 4 }]);
});

it('holds messages while the secret key is wrong, until the channel is saved again', async () => {
  await outbox.channel('hook');
  outbox.context.vault = createVault('another key');
  await outbox.post(['hook']);
  await outbox.tick();
  expect(await outbox.deliveries()).toMatchObject([
    { status: 'pending', lastError: expect.stringContaining('SECRET_KEY') },
  ]);
  expect(await outbox.channel('hook')).toHaveProperty('secret');
  await outbox.tick();
  expect(await outbox.deliveries()).toMatchObject([{ status: 'delivered' }]);
});

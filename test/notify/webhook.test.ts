import { promisify } from 'node:util';
import { Webhook } from 'standardwebhooks';
import { afterEach, expect, it, vi } from 'vitest';
import { guardedLookup } from '../../lib/notify/address-guard.js';
import { testChannel } from '../../lib/notify/channel-store.js';
import { ATTEMPT_TIMEOUT_MS, send } from '../../lib/notify/send.js';
import { createVault } from '../../lib/platform/vault.js';
import { postOffice } from './post-office.js';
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

const office = postOffice();
afterEach(() => {
  vi.useRealTimers();
  dns.answer = ['127.0.0.1'];
});

async function deliver(settings?) {
  await office.channel('hook', settings);
  await office.post(['hook']);
  await office.tick();
  return (await office.deliveries())[0];
}

it('signs every attempt with the real time and the same id', async () => {
  const { secret } = await office.channel('hook');
  office.receiver.answerNext(500);
  const { id } = await deliver();
  await office.tick(3_600_000);
  expect(office.receiver.requests).toHaveLength(2);
  for (const { body, headers } of office.receiver.requests) {
    expect(new Webhook(secret).verify(body, headers)).toEqual(sampleMessage());
    expect(headers).toMatchObject({ 'webhook-id': id, 'content-type': 'application/json' });
  }
});

it.each([500, 503, 429, 404, 401, 'drop'] as const)('retries after %s', async (answer) => {
  office.receiver.answerNext(answer);
  expect(await deliver()).toMatchObject({ status: 'pending', attempts: 1 });
});

it.each([410, 301, 302, 307, 308])('fails for good on %d, and follows no redirect', async (status) => {
  office.receiver.answerNext({ status, headers: { location: `${office.receiver.url}/elsewhere` } });
  expect(await deliver()).toMatchObject({ status: 'failed', lastError: expect.stringContaining(`HTTP ${status}`) });
  await office.tick(86_400_000);
  expect(office.receiver.requests.map(({ path }) => path)).toEqual(['/hook']);
});

it('takes a 200 whose body never ends', async () => {
  office.receiver.answerNext((_request, response) => response.writeHead(200).write('x'.repeat(100_000)));
  expect(await deliver()).toMatchObject({ status: 'delivered' });
});

it('stores an answer that is not text', async () => {
  office.receiver.answerNext({ status: 500, body: 'a\0b\r\nc' });
  expect((await deliver()).lastError).toBe('HTTP 500 Internal Server Error: a b c');
});

it.each([[{}], [{ to: ['a@corp.test'] }]])('stops waiting for a receiver that hangs: %j', async (settings) => {
  await office.channel('slow', settings);
  const channel = await office.context.db.prisma.channel.findFirst();
  office.receiver.answerAlways('hang');
  office.mailbox.answerNext('hang');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const outcome = send(office.context, channel, { id: 'd1', message: sampleMessage(), reached: [] });
  if (!('to' in settings)) await office.receiver.waitFor(1);
  vi.advanceTimersByTime(ATTEMPT_TIMEOUT_MS);
  expect(await outcome).toMatchObject({ status: 'deferred', answer: expect.stringContaining('timed out') });
});

it('keeps secrets out of errors and the log when the receiver repeats them', async () => {
  office.receiver.answerAlways(({ path, headers }, response) => {
    const login = Buffer.from(headers.authorization?.slice(6) ?? '', 'base64');
    response.writeHead(500).end(`${path} ${path.split('/')[2]} ${headers['x-token']?.slice(6)} ${login}`);
  });
  const url = `${office.receiver.url.replace('//', '//me:hidden-password@')}/in?code=hidden%2Bquery`;
  await office.channel('hook', { url, headers: { 'X-Token': 'Token hidden-header' } });
  await office.channel('chat', { type: 'slack', url: `${office.receiver.url}/services/hidden-path` });
  await office.post(['hook', 'chat']);
  await office.tick();
  const deliveries = await office.deliveries();
  expect(deliveries.map(({ lastError }) => lastError)).toEqual(Array(2).fill(expect.stringContaining('***')));
  expect(office.logged).toHaveLength(2);
  expect(JSON.stringify([deliveries, office.logged])).not.toContain('hidden');
});

it.each([
  ['webhook', '127.0.0.1'],
  ['webhook', 'hook.test'],
  ['slack', 'hook.test'],
])('judges a %s to %s again at each call', async (type, host) => {
  await office.channel('hook', { type, url: office.receiver.url.replace('127.0.0.1', host) });
  expect(await testChannel(office.context, 'hook')).toMatchObject({ status: 'delivered' });
  office.context.config.allowHosts = [];
  await office.post(['hook']);
  await office.tick();
  const refused = { status: 'failed', lastError: expect.stringContaining('DRIFTLINE_ALLOW_HOSTS') };
  expect(await office.deliveries()).toMatchObject([refused]);
  expect(office.receiver.requests).toHaveLength(1);
});

it('hands the socket only the allowed ones of the addresses behind a name', async () => {
  dns.answer = ['10.0.0.1', '127.0.0.1'];
  const found = await promisify(guardedLookup(['127.0.0.1']))('hook.test', { all: true });
  expect(found).toEqual([{ address: '127.0.0.1', family: 4 }]);
});

it('holds messages while the secret key is wrong, until the channel is saved again', async () => {
  await office.channel('hook');
  office.context.vault = createVault('another key');
  await office.post(['hook']);
  await office.tick();
  expect(await office.deliveries()).toMatchObject([
    { status: 'pending', lastError: expect.stringContaining('SECRET_KEY') },
  ]);
  expect(await office.channel('hook')).toHaveProperty('secret');
  await office.tick();
  expect(await office.deliveries()).toMatchObject([{ status: 'delivered' }]);
});

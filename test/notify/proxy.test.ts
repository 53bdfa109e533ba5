import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { connect } from 'node:net';
import tls from 'node:tls';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { postJson } from '../../lib/notify/http.js';
import { proxyFor } from '../../lib/notify/proxy.js';
import { readSettings } from '../../lib/platform/config.js';

// Every name leads to the test's own receiver, except one that cannot be looked up.
vi.mock('node:dns', () => ({
  lookup: (name, _options, done) =>
    dns.known ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(new Error(`getaddrinfo ENOTFOUND ${name}`)),
}));
const dns = vi.hoisted(() => ({ known: true }));

const pem = readFileSync(new URL('hook-test.pem', import.meta.url));
const { createSecureContext } = tls;
let calls, tunnels, port, proxyAnswer;

async function listen(server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** Records what it is asked for, and connects every tunnel to the test's receiver. */
async function startProxy(server = http.createServer()) {
  server.on('connect', ({ url, headers }, socket) => {
    tunnels.push({ target: url, login: headers['proxy-authorization'] });
    if (proxyAnswer === 'hang') return;
    if (proxyAnswer !== 200) return socket.end(`HTTP/1.1 ${proxyAnswer} No\r\n\r\n`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  return `127.0.0.1:${await listen(server)}`;
}

beforeEach(async () => {
  [calls, tunnels, proxyAnswer, dns.known] = [[], [], 200, true];
  vi.spyOn(tls, 'createSecureContext').mockImplementation((options) => createSecureContext({ ...options, ca: pem }));
  const receiver = https.createServer({ key: pem, cert: pem }, ({ url, headers }, response) => {
    calls.push({ url, headers });
    response.end('ok');
  });
  port = await listen(receiver);
});

function call(variables, host = 'hook.test', signal = new AbortController().signal) {
  const config = readSettings({ DRIFTLINE_ALLOW_HOSTS: '127.0.0.1', ...variables });
  return postJson({ url: `https://${host}:${port}/in`, body: '{}', signal }, config);
}

it('tunnels to the address that the guard allowed, and gives the login to the proxy alone', async () => {
  const outcome = await call({ HTTPS_PROXY: `http://me:p%40ss@${await startProxy()}` });
  expect(outcome).toEqual({ status: 'delivered', answer: 'HTTP 200 OK: ok' });
  expect(tunnels).toEqual([{ target: `127.0.0.1:${port}`, login: `Basic ${btoa('me:p@ss')}` }]);
  expect(calls).toMatchObject([{ url: '/in', headers: { host: `hook.test:${port}` } }]);
  expect(calls[0].headers).not.toHaveProperty('proxy-authorization');
});

it('goes through a proxy that itself speaks TLS', async () => {
  const proxy = await startProxy(https.createServer({ key: pem, cert: pem }));
  expect(await call({ https_proxy: `https://${proxy}` })).toMatchObject({ status: 'delivered' });
  expect(tunnels).toHaveLength(1);
});

it.each(['hook.test', '127.0.0.1'])('asks the proxy for nothing when the guard refuses %s', async (host) => {
  const outcome = await call({ HTTPS_PROXY: await startProxy(), DRIFTLINE_ALLOW_HOSTS: '' }, host);
  expect(outcome).toMatchObject({ status: 'refused', answer: expect.stringContaining('loopback') });
  expect([tunnels, calls]).toEqual([[], []]);
});

it('leaves a name for the proxy to look up only when it is listed', async () => {
  dns.known = false;
  const HTTPS_PROXY = await startProxy();
  const advice = expect.stringContaining('add hook.test to DRIFTLINE_ALLOW_HOSTS');
  expect(await call({ HTTPS_PROXY })).toMatchObject({ status: 'deferred', answer: advice });
  expect(await call({ HTTPS_PROXY, DRIFTLINE_ALLOW_HOSTS: 'hook.test' })).toMatchObject({ status: 'delivered' });
  expect(tunnels).toMatchObject([{ target: `hook.test:${port}` }]);
});

it("checks the receiver's certificate against its name, not against the tunnel's address", async () => {
  const outcome = await call({ HTTPS_PROXY: await startProxy() }, 'other.test');
  expect(outcome).toMatchObject({ status: 'deferred', answer: expect.stringContaining('altnames') });
  expect(calls).toEqual([]);
});

it.each([
  [407, /proxy .* HTTP 407.*password in HTTPS_PROXY/],
  [403, /proxy .* HTTP 403.*add hook.test to DRIFTLINE_ALLOW_HOSTS/],
])('retries when the proxy answers %d, and says what to do', async (status, advice) => {
  proxyAnswer = status;
  const outcome = await call({ HTTPS_PROXY: `http://me:hidden@${await startProxy()}` });
  expect(outcome).toMatchObject({ status: 'deferred', answer: expect.stringMatching(advice) });
  expect(outcome.answer).not.toContain('hidden');
});

it('stops waiting for a proxy that hangs', async () => {
  proxyAnswer = 'hang';
  const stop = new AbortController();
  const outcome = call({ HTTPS_PROXY: await startProxy() }, 'hook.test', stop.signal);
  await vi.waitUntil(() => tunnels.length);
  stop.abort(new Error('timed out'));
  expect(await outcome).toMatchObject({ status: 'deferred', answer: expect.stringContaining('timed out') });
});

it('calls a host in NO_PROXY directly, and no other when the proxy is of a kind that it cannot use', async () => {
  const HTTPS_PROXY = `socks5://${await startProxy()}`;
  expect(await call({ HTTPS_PROXY })).toMatchObject({
    status: 'deferred',
    answer: expect.stringContaining('HTTPS_PROXY'),
  });
  expect(await call({ HTTPS_PROXY, NO_PROXY: 'hook.test' })).toMatchObject({ status: 'delivered' });
  expect([tunnels.length, calls.length]).toEqual([0, 1]);
});

it.each([
  ['*', 'https://a.test', false],
  ['b.test, A.TEST', 'https://a.test', false],
  ['a.test', 'https://in.a.test', false],
  ['.a.test', 'https://a.test', false],
  ['*.a.test', 'https://in.a.test', false],
  ['a.test', 'https://data.test', true],
  ['a.test:443', 'https://a.test', false],
  ['a.test:8443', 'https://a.test', true],
  ['127.0.0.0/8', 'https://127.0.0.1', false],
  ['0.1 127.0.0.2', 'https://127.0.0.1', true],
  ['127.0.0.0/8', 'https://[::1]', true],
  ['::1', 'https://[::1]', false],
  ['[::1]:8443', 'https://[::1]:8443', false],
  ['', 'http://a.test', false],
])('with NO_PROXY=%s, sends %s through the proxy: %s', (NO_PROXY, url, proxied) => {
  expect(proxyFor(new URL(url), readSettings({ HTTPS_PROXY: 'proxy.test:3128', NO_PROXY })) !== undefined).toBe(
    proxied,
  );
});

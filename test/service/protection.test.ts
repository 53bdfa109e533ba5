import { expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { testService } from '../support/service.js';

const service = await testService({ roles: ['api'], limits: { ...DEFAULT_LIMITS, requestsPerMinute: 5 } });

async function statuses(count, request) {
  const found = [];
  for (let index = 0; index < count; index++) found.push((await request(index)).status);
  return found;
}

it('limits each key by itself, for a minute', async () => {
  service.setTime('2026-02-01T00:00:00Z');
  const other = service.withKey((await service.post('/v1/keys', { scopes: ['read'] })).key);
  const read = (client) => client.send('GET', '/v1/channels');
  expect(await statuses(6, () => read(other))).toEqual([200, 200, 200, 200, 200, 429]);
  expect((await read(service)).status).toBe(200);

  service.setTime('2026-02-01T00:00:45Z');
  const { headers, body } = await read(other);
  expect(headers.get('retry-after')).toBe('15');
  expect(body.detail).toContain('DRIFTLINE_MAX_REQUESTS_PER_MINUTE');
  service.setTime('2026-02-01T00:01:00Z');
  expect((await read(other)).status).toBe(200);
});

it('stops a flood of wrong keys, but not the right key or the health checks from that address', async () => {
  service.setTime('2026-03-01T00:00:00Z');
  const guess = (index) => service.withKey(`guess-${index}`).send('GET', '/v1/channels');
  expect(await statuses(7, guess)).toEqual([401, 401, 401, 401, 401, 429, 429]);
  expect((await service.send('GET', '/v1/channels')).status).toBe(200);
  for (const path of ['/healthz', '/readyz']) expect((await fetch(service.address + path)).status).toBe(200);
});

it('sends security headers with pages, refusals and data', async () => {
  service.setTime('2026-04-01T00:00:00Z');
  const headersOf = async (path) => Object.fromEntries((await fetch(service.address + path)).headers);
  const [page, docs, refusal] = [await headersOf('/'), await headersOf('/docs'), await headersOf('/v1/datasets')];
  for (const headers of [page, docs, refusal]) {
    expect(headers).toMatchObject({ 'x-content-type-options': 'nosniff', 'referrer-policy': 'no-referrer' });
    expect(headers['content-security-policy']).toMatch(
      /default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
  }
  expect(page['content-security-policy']).not.toMatch(/unsafe|upgrade-insecure/);
  expect(refusal['cache-control']).toBe('no-store');
});

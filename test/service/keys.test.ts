import Fastify from 'fastify';
import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { requireKeys } from '../../apps/api/access.js';
import { query } from '../support/database.js';
import { driftingDataset } from '../support/drifting.js';
import { startReceiver } from '../support/receiver.js';
import { testService } from '../support/service.js';

const receiver = await startReceiver();
const service = await testService();
afterAll(() => receiver.close());

const clientWith = async (scopes, datasets?) =>
  service.withKey((await service.post('/v1/keys', { scopes, datasets })).key);

const { paths } = await service.get('/openapi.json');
const routes = Object.entries(paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
);

const OPEN = /^GET \/(healthz|readyz)$/;
const guarded = routes.filter((route) => !OPEN.test(route));

/** The routes that answer with `status`. Names and ids match nothing and bodies are empty, so nothing changes. */
async function routesAnswering(status, client, { name = 'absent', headers = {} } = {}) {
  const found = [];
  for (const route of routes) {
    const [method, template] = route.split(' ');
    const path = template.replace('{name}', name).replace(/\{\w+\}/g, randomUUID());
    const body = method === 'POST' || method === 'PUT' ? [] : undefined;
    const answer = await client.send(method, path, body, headers);
    // On a busy machine, the queue may be too slow for /readyz.
    if (!OPEN.test(route)) expect(answer.status, route).toBeLessThan(500);
    if (answer.status === status) found.push(route);
  }
  return found;
}

const except = (allowed: RegExp) => guarded.filter((route) => !allowed.test(route));

describe('every route in the OpenAPI document', () => {
  it('but the health checks refuses a request without a valid key', async () => {
    expect(guarded).toEqual(expect.arrayContaining(['GET /metrics', 'POST /v1/compare', 'DELETE /v1/keys/{id}']));
    expect(await routesAnswering(401, service, { headers: { authorization: '' } })).toEqual(guarded);
    expect(await routesAnswering(401, service.withKey('wrong'))).toEqual(guarded);
  });

  it('lets a read key only read, compare, fit and backtest', async () => {
    const allowed = /^GET (?!\/v1\/keys)|^POST .*\/(compare|fit|backtest)$/;
    expect(await routesAnswering(403, await clientWith(['read']))).toEqual(except(allowed));
  });

  it('lets an ingest key only upload, and start and follow runs', async () => {
    const allowed = /^POST .*\/(batches|labels|runs|preview)$|^GET .*\/runs(\/|$)|^GET \/v1\/access$/;
    expect(await routesAnswering(403, await clientWith(['ingest']))).toEqual(except(allowed));
  });

  it('is open to an admin key', async () => {
    const admin = await clientWith(['admin']);
    expect([...(await routesAnswering(401, admin)), ...(await routesAnswering(403, admin))]).toEqual([]);
  });

  it('keeps a limited admin key from other datasets, channels, keys and metrics', async () => {
    const limited = await clientWith(['admin'], ['absent']);
    const shared = /\/v1\/(channels|keys|sources)|\/metrics/;
    expect(await routesAnswering(403, limited)).toEqual(guarded.filter((route) => shared.test(route)));
    const refused = guarded.filter((route) => shared.test(route) || route.includes('/datasets/{name}'));
    expect(await routesAnswering(403, limited, { name: 'absent2' })).toEqual(refused);
  });
});

describe('a key limited to one dataset', () => {
  const silence = (dataset) => ({ dataset, endsAt: '2027-01-01T00:00:00Z' });
  let limited;

  beforeAll(async () => {
    await service.put('/v1/channels/hook', { type: 'webhook', url: receiver.url });
    for (const name of ['mine', 'theirs']) {
      await driftingDataset(service, name, ['hook']);
      await service.post('/v1/silences', silence(name));
    }
    limited = await clientWith(['admin'], ['mine']);
  });

  it.each(['datasets', 'alerts', 'silences', 'deliveries'])('lists only its own %s', async (kind) => {
    const owners = async (client) => (await client.list(`/v1/${kind}`)).map((item) => item.dataset ?? item.name);
    expect(await owners(service)).toContain('theirs');
    expect(await owners(limited)).toEqual(['mine']);
  });

  it("reaches nothing of another's by its id", async () => {
    const byId = routes.filter((route) => /\/v1\/(alerts|silences|deliveries|runs)\/\{id\}/.test(route));
    for (const route of byId.toSorted().reverse()) {
      const [method, path] = route.split(' ');
      const kind = path.split('/')[2];
      const statusOn = async (dataset) => {
        const [{ id }] = await service.list(
          ...(kind === 'runs' ? [`/v1/datasets/${dataset}/runs`] : [`/v1/${kind}`, { dataset }]),
        );
        return (await limited.send(method, path.replace('{id}', id))).status;
      };
      expect([403, 404], route).toContain(await statusOn('theirs'));
      expect(await statusOn('mine'), route).toBeLessThan(300);
    }
  });

  it.each([
    ['POST', '/v1/datasets', { name: 'new' }],
    ['POST', '/v1/silences', silence('theirs')],
    ['POST', '/v1/fit', { dataset: 'theirs', column: 'x', window: '2025-12-22', distributions: [{ name: 'normal' }] }],
    ['PATCH', '/v1/datasets/mine', { source: { type: 'files', path: '/data/*.csv' } }],
    ['GET', '/v1/alerts?dataset=theirs', undefined],
    ['GET', '/v1/deliveries?dataset=theirs', undefined],
    ['GET', '/%761/datasets/%74heirs', undefined],
  ])('is refused %s %s', async (method, path, body) => {
    expect((await limited.send(method, path, body)).status).toBe(403);
  });
});

describe('a key', () => {
  it('is shown once, stored hashed, and dead as soon as it is revoked', async () => {
    const { id, key } = await service.post('/v1/keys', { name: 'grafana', scopes: ['read'] });
    const status = async (given) => (await service.withKey(given).send('GET', '/v1/datasets')).status;
    expect([await status(key), await status(key.slice(0, -43) + 'A'.repeat(43))]).toEqual([200, 401]);
    const listed = await service.list('/v1/keys', { limit: '2' });
    expect(listed.at(-1)).toMatchObject({ id, name: 'grafana', scopes: ['read'], datasets: null, revokedAt: null });
    expect(JSON.stringify([listed, await query(service.config.databaseUrl, 'TABLE api_keys')])).not.toContain(
      key.slice(-43),
    );

    await service.delete(`/v1/keys/${id}`);
    expect(await status(key)).toBe(401);
    expect((await service.get(`/v1/keys/${id}`)).revokedAt).toBe('2026-01-05T12:00:00.000Z');
  });

  it('can ask what it may do', async () => {
    expect(await service.get('/v1/access')).toEqual({ scopes: ['admin'], datasets: null });
    const narrow = await clientWith(['ingest'], ['mine']);
    expect(await narrow.get('/v1/access')).toEqual({ scopes: ['ingest'], datasets: ['mine'] });
  });

  it('is not made with an empty list of datasets, which could mean all or none', async () => {
    const { status, body } = await service.send('POST', '/v1/keys', { scopes: ['read'], datasets: [] });
    expect([status, body.detail]).toEqual([400, expect.stringMatching(/^datasets/)]);
  });

  it.each(['/%761/datasets', '/v1/nowhere', '/%6detrics'])('is needed for %s', async (path) => {
    const { status, headers } = await service.withKey('wrong').send('GET', path);
    expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer realm="Driftline"']);
  });

  it('is judged before the body, and the admin key without the database', async () => {
    const api = Fastify();
    const parse = vi.fn(async () => ({}));
    requireKeys(api, { config: service.config });
    api.addContentTypeParser('text/csv', parse);
    api.post('/v1/upload', { config: { scope: 'ingest' } }, () => 'stored');
    const upload = (key) =>
      api.inject({
        method: 'POST',
        url: '/v1/upload',
        body: 'x',
        headers: { authorization: `bearer ${key}`, 'content-type': 'text/csv' },
      });
    await upload('wrong');
    expect(parse).not.toHaveBeenCalled();
    expect((await upload(service.config.apiKey)).body).toBe('stored');
  });
});

it('refuses to add a route that declares no scope', () => {
  const api = Fastify();
  requireKeys(api, service.context);
  expect(() => api.get('/v1/forgotten', () => '')).toThrow('GET /v1/forgotten declares no config.scope');
});

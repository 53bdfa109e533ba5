import dns from 'node:dns';
import { afterEach, expect, test, vi } from 'vitest';
import { startWorker } from '../../apps/worker/worker.js';
import { migrate } from '../../lib/platform/migrate.js';
import { withConnection } from '../../lib/platform/pool.js';
import { recordingLog } from '../connectors/probes.js';
import { query } from '../support/database.js';
import { testService, until } from '../support/service.js';
import { ramps, weekly } from '../support/weeks.js';
import { startRedis, startVersion } from './programs.js';

const server = await startVersion(13, { max_connections: '60', superuser_reserved_connections: '20' });
const redisUrl = `redis://127.0.0.1:${await startRedis()}`;
const admin = (sql: string) => query(server.url, sql);
const disconnect = (role: string) =>
  admin(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = '${role}'`);

afterEach(() => void vi.restoreAllMocks());

/** Each begins an outage for a role, and returns how to end it. */
const OUTAGES = {
  async role_limit(role: string) {
    await admin(`ALTER ROLE ${role} CONNECTION LIMIT 0`);
    return () => admin(`ALTER ROLE ${role} CONNECTION LIMIT -1`);
  },
  async reserved_slots() {
    const { promise: over, resolve: end } = resolvable();
    const held = Array.from({ length: 40 }, () => resolvable());
    const holders = [];
    for (const { promise, resolve } of held) {
      holders.push(withConnection(server.url, () => (resolve(), over)));
      await promise;
    }
    return () => (end(), Promise.all(holders));
  },
  async name_lookup() {
    const failure = Object.assign(new Error('getaddrinfo EAI_AGAIN'), { code: 'EAI_AGAIN', syscall: 'getaddrinfo' });
    const lookup = vi.spyOn(dns, 'lookup').mockImplementation((_name, _options, done) => setImmediate(done, failure));
    return () => lookup.mockRestore();
  },
  /** Connections that were opened meanwhile stay read-only, as those to a former primary do. */
  async read_only(role: string) {
    await admin(`ALTER ROLE ${role} SET default_transaction_read_only = on`);
    return () => admin(`ALTER ROLE ${role} RESET default_transaction_read_only`);
  },
};

function resolvable() {
  let resolve;
  return { promise: new Promise((done) => (resolve = done)), resolve };
}

test.each(Object.keys(OUTAGES))('%s: requests get a 503, and the run waits', async (role) => {
  await admin(`CREATE ROLE ${role} LOGIN`);
  await admin(`CREATE DATABASE ${role} OWNER ${role}`);
  const databaseUrl = `postgres://${role}@localhost:${new URL(server.url).port}/${role}`;
  await migrate(databaseUrl);
  const { log, logged } = recordingLog();
  const api = await testService({ databaseUrl, redisUrl, roles: ['api'] });
  const name = await weekly(api);
  await api.upload(name, ramps([0, 50]));
  const { id } = await api.post(`/v1/datasets/${name}/runs`, {});
  const worker = await testService({ databaseUrl, redisUrl, roles: [], log });

  const end = await OUTAGES[role](role);
  await disconnect(role);
  await startWorker(worker.context);
  await until(() => logged().includes('will be tried again'), 20_000);
  for (const [method, path, body] of [
    ['POST', `/v1/datasets/${name}/batches`, ramps([0], 5)],
    ['PATCH', `/v1/datasets/${name}`, { minRows: 5 }],
    ['POST', '/v1/keys', { name: 'reader', scopes: ['read'] }],
  ]) {
    const { status, headers } = await api.send(method, path, body);
    expect([path, status, headers.get('retry-after')]).toEqual([path, 503, '2']);
  }

  await end();
  const run = await until(async () => {
    const { body } = await api.send('GET', `/v1/runs/${id}`);
    return body.finishedAt && body;
  }, 30_000);
  expect(run).toMatchObject({ status: 'succeeded' });
  expect(await api.alerts(name)).toMatchObject([{ status: 'firing' }]);
  await Promise.all([api.close(), worker.close()]);
});

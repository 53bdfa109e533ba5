// An API and workers as processes of their own, on one PostgreSQL and one Redis, all on the loopback.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import pg from 'pg';
import { readPidFile } from '../../dist/lib/platform/embedded/postmaster.js';
import { startPostgres, tryPort } from '../../dist/lib/platform/embedded/server.js';
import { connect } from './client.js';
import { cacheFolder } from './data.js';
import { startProgram } from './program.js';
import { datasetCalls, startDriftline } from './service.js';
import { cpuSeconds } from './usage.js';

/** Keeps the bodies of the webhooks that it gets. */
export async function startReceiver() {
  const messages = [];
  const server = createServer((request, response) => {
    void json(request).then((message) => (messages.push(message), response.end()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const stop = () => (server.closeAllConnections(), server.close());
  return { messages, url: `http://127.0.0.1:${server.address().port}`, stop };
}

export async function startFleet(options) {
  const home = mkdtempSync(join(cacheFolder(), 'fleet-'));
  const cluster = join(home, 'postgres');
  const postgres = await startPostgres(cluster);
  const port = await tryPort();
  const redis = startProgram('Redis', 'redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
  await redis.prints(/Ready to accept connections/);
  const settings = {
    DRIFTLINE_API_KEY: randomUUID(),
    DRIFTLINE_SECRET_KEY: randomUUID(),
    DRIFTLINE_DATA_DIR: join(home, 'data'),
    DRIFTLINE_ALLOW_HOSTS: '127.0.0.1',
    DATABASE_URL: postgres.url,
    REDIS_URL: `redis://127.0.0.1:${port}`,
  };
  const api = startDriftline('api', settings, {});
  const client = connect((await api.prints(/running at (\S+)/))[1], settings.DRIFTLINE_API_KEY);
  const workers = [];
  const pool = new pg.Pool({ connectionString: postgres.url });
  return {
    ...client,
    ...datasetCalls(client),
    sql: async (text) => (await pool.query(text)).rows,
    /** Of the workers, Redis and PostgreSQL. */
    cpuSeconds: () =>
      [redis, ...workers].reduce((sum, program) => sum + program.cpuSeconds(), cpuSeconds(readPidFile(cluster).pid)),
    /** Of the largest worker. */
    peakBytes: () => Math.max(...workers.map((worker) => worker.peakBytes())),
    async setWorkers(count) {
      while (workers.length > count) await workers.pop().stop();
      while (workers.length < count) {
        workers.push(startDriftline('worker', settings, options));
        await workers.at(-1).prints(/worker is running/);
      }
    },
    async stop() {
      client.close();
      await pool.end();
      await Promise.all([api, ...workers].map((program) => program.stop()));
      await Promise.all([redis.stop(), postgres.stop()]);
      rmSync(home, { recursive: true, force: true });
    },
  };
}

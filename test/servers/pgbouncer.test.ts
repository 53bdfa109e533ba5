import { join } from 'node:path';
import pg from 'pg';
import { expect, test } from 'vitest';
import { readArchive } from '../../lib/platform/backup/archive.js';
import { restoreBackup } from '../../lib/platform/backup/restore.js';
import { saveBackup } from '../../lib/platform/backup/save.js';
import { migrate } from '../../lib/platform/migrate.js';
import { createTable } from '../conformance/tables.js';
import { weeksOfRows, windowRows } from '../connectors/probes.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { driftingDataset } from '../support/drifting.js';
import { testService, until } from '../support/service.js';
import { weekly } from '../support/weeks.js';
import { startRedis, throughPgBouncer } from './programs.js';

const POOL_SIZE = 6;

/** An empty database whose own time zone is not UTC. */
async function pooledDatabase() {
  const direct = await emptyDatabase();
  await query(direct, `ALTER DATABASE ${new URL(direct).pathname.slice(1)} SET timezone = 'Asia/Kolkata'`);
  return { direct, pooled: await throughPgBouncer(direct, POOL_SIZE) };
}

/** PgBouncer leaves the last client's `application_name` to one that gives none. PL/pgSQL lists its settings once used. */
const STATE = `SELECT (SELECT json_object_agg(name, setting) FROM pg_settings WHERE name !~ '^(application_name|plpgsql)') AS settings,
                      (SELECT count(*) FROM pg_listening_channels()) AS channels,
                      (SELECT count(*) FROM pg_prepared_statements) AS statements`;

/** What another program finds on each of the pooler's connections, by holding them all at once. */
async function foundByOthers(url: string, count = POOL_SIZE) {
  const clients = Array.from({ length: count }, () => new pg.Client(url));
  for (const client of clients) await client.connect().then(() => client.query('BEGIN'));
  const states = await Promise.all(clients.map(async (client) => (await client.query(STATE)).rows[0]));
  await Promise.all(clients.map((client) => client.query('COMMIT').then(() => client.end())));
  return states;
}

const schemasOf = (url: string, table: string) =>
  query(url, 'SELECT schemaname FROM pg_tables WHERE tablename = $1', [table]);

test.each(['PostgreSQL', 'Redis'])('the service works, queueing in %s, and leaves nothing to others', async (queue) => {
  const { direct, pooled } = await pooledDatabase();
  const untouched = await foundByOthers(pooled);
  const redisUrl = queue === 'Redis' ? `redis://127.0.0.1:${await startRedis()}` : undefined;
  await migrate(pooled);
  const service = await testService({ databaseUrl: pooled, redisUrl });
  await Promise.all(['a', 'b'].map((name) => driftingDataset(service, name)));
  expect(await service.alerts('a')).toMatchObject([{ status: 'firing', windowStart: '2025-12-29T00:00:00.000Z' }]);
  expect(await service.results('b', { metric: 'ks', status: 'drift' })).toMatchObject([{ value: 0.5 }]);
  expect(await query(direct, 'SELECT DISTINCT "createdAt" FROM datasets')).toEqual([
    { createdAt: new Date('2026-01-05T12:00:00Z') },
  ]);
  await service.close();
  expect(await foundByOthers(pooled)).toEqual(untouched);

  expect(await migrate(pooled)).toEqual([]);
  await service.start();
  expect(await service.list('/v1/datasets')).toHaveLength(2);
  expect(await schemasOf(direct, 'datasets')).toEqual([{ schemaname: 'public' }]);
  await service.close();
});

test('a worker takes the jobs of another process, and a backup goes there and back', async () => {
  const [{ pooled }, target] = [await pooledDatabase(), await pooledDatabase()];
  await migrate(pooled);
  const api = await testService({ databaseUrl: pooled, roles: ['api'] });
  const worker = await testService({ databaseUrl: pooled, roles: ['worker'] });
  await driftingDataset(api, 'a');
  await Promise.all([api.close(), worker.close()]);

  const file = join(scratchFolder(), 'pooled.backup');
  await saveBackup(pooled, { apiKey: 'a', secretKey: 'b' }, file);
  await readArchive(file, (archive) => restoreBackup(target.pooled, archive, () => {}));
  expect(await query(target.direct, 'SELECT "windowStart" FROM alerts')).toEqual([
    { windowStart: new Date('2025-12-29') },
  ]);
});

test('a pooler that release 0.1.0 has left its settings on is refused before anything is written', async () => {
  const direct = await emptyDatabase();
  const pooled = await throughPgBouncer(direct, 1);
  await query(pooled, 'CREATE SCHEMA bullmq; SET search_path = bullmq');
  await expect(migrate(pooled)).rejects.toThrow(/restart the pooler/);
  expect(await schemasOf(direct, '_prisma_migrations')).toEqual([]);
});

test('a postgres source reads through it, cancels through it, and leaves nothing to others', async () => {
  const { direct, pooled } = await pooledDatabase();
  await createTable(direct, 'orders', weeksOfRows(0, 1));
  const untouched = await foundByOthers(pooled);
  const service = await testService();
  const read = async (url: string) => {
    const name = await weekly(service, { source: { type: 'postgres', url, table: 'orders' } });
    await service.run(name);
    return windowRows(service, name);
  };
  const rows = await read(pooled);
  expect(Object.values(rows)).toEqual([50, 50]);
  expect(rows).toEqual(await read(direct));

  const slow = { type: 'postgres', url: pooled, query: 'SELECT t, x FROM orders, pg_sleep(60)', timeoutMs: 200 };
  await expect(weekly(service, { source: slow })).rejects.toThrow(/within 200 ms/);
  const sleepers = "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
  await until(async () => (await query(direct, sleepers)).length === 0, 5000);
  expect(await foundByOthers(pooled)).toEqual(untouched);
});

import { appendFileSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { startPostgres } from '../../lib/platform/embedded/server.js';
import { createTable } from '../conformance/tables.js';
import { scratchFolder } from '../support/config.js';
import { query } from '../support/database.js';
import { testService, until } from '../support/service.js';
import { weekly } from '../support/weeks.js';
import { weeksOfRows, windowRows } from './probes.js';

const root = scratchFolder();
const start = (name: string) => startPostgres(join(root, name), { durable: false });

const first = await start('primary');
await createTable(first.url, 'orders', weeksOfRows(0, 1));
await first.stop();
cpSync(join(root, 'primary'), join(root, 'standby'), { recursive: true });
appendFileSync(join(root, 'primary', 'pg_hba.conf'), 'host replication all 127.0.0.1/32 scram-sha-256\n');
const primary = await start('primary');
writeFileSync(join(root, 'standby', 'standby.signal'), '');
appendFileSync(
  join(root, 'standby', 'postgresql.auto.conf'),
  `primary_conninfo = '${primary.url}'\nmax_standby_streaming_delay = 0\n`,
);
const standby = await start('standby');
const service = await testService();

afterAll(async () => {
  await standby.stop();
  await primary.stop();
});

/** Starts a run whose queries wait on the standby, each with its lock on the table, until `release`. */
async function blockedRun() {
  const text = 'SELECT t, x FROM orders WHERE pg_advisory_xact_lock_shared(1) IS NOT NULL';
  const name = await weekly(service, { source: { type: 'postgres', url: standby.url, query: text } });
  const holder = new pg.Client(standby.url);
  await holder.connect();
  await holder.query('SELECT pg_advisory_lock(1)');
  const cancelled = [];
  const waiting = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND NOT granted AND pid <> ALL($1)`;
  const nextQuery = () => until(async () => (await holder.query(waiting, [cancelled])).rows[0]);
  return {
    name,
    ending: service.tryRun(name),
    nextQuery,
    release: () => holder.end(),
    /** The standby has to replay this lock, so it cancels whoever reads the table. */
    async conflict() {
      cancelled.push((await nextQuery()).pid);
      await query(primary.url, 'BEGIN; LOCK TABLE orders; COMMIT');
    },
  };
}

test('a query that a standby cancels for recovery is tried again', async () => {
  const { name, ending, conflict, nextQuery, release } = await blockedRun();
  await conflict();
  await nextQuery();
  await release();
  expect(await ending).toMatchObject({ status: 'succeeded' });
  expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50 });
});

test('a conflict that keeps coming gets advice on the standby', async () => {
  const { ending, conflict, release } = await blockedRun();
  // Three attempts, in each of the two tries that a piece gets.
  for (let attempt = 0; attempt < 6; attempt++) await conflict();
  expect((await ending).error).toMatch(/conflict with recovery.*hot_standby_feedback/);
  await release();
});

import pg from 'pg';
import { afterAll, expect, test } from 'vitest';
import { createTable } from '../conformance/tables.js';
import { emptyDatabase, query } from '../support/database.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { weeksOfRows, windowRows } from './probes.js';

const url = await emptyDatabase();
const receiver = await startReceiver();
const service = await testService({ now: week(2) });
await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url });
afterAll(() => receiver.close());

async function watching(table: string, settings = {}) {
  await createTable(url, table, weeksOfRows(0, 1));
  return weekly(service, { source: { type: 'postgres', url, table }, channels: ['ops'], ...settings });
}

/** Messages are stored with the end of their run, so this needs no waiting. */
async function failuresTold(dataset: string) {
  const deliveries = await service.list('/v1/deliveries');
  return deliveries.filter((delivery) => delivery.dataset === dataset && delivery.type === 'run.failed').length;
}

test('a run that was asked for tells of its first failure, and of no more until one succeeds', async () => {
  const name = await watching('asked');
  await query(url, 'ALTER TABLE asked RENAME x TO y');
  const run = await service.tryRun(name);
  expect((await receiver.waitFor(1))[0].json).toMatchObject({
    type: 'run.failed',
    data: { dataset: name, runId: run.id, error: expect.stringMatching(/lacks the column "x"/) },
  });
  await service.tryRun(name);
  expect(await failuresTold(name)).toBe(1);

  await query(url, 'ALTER TABLE asked RENAME y TO x');
  await service.run(name);
  await query(url, 'DROP TABLE asked');
  await service.tryRun(name);
  expect(await failuresTold(name)).toBe(2);
});

test('a scheduled run is tried again, and tells of its second failure in a row', async () => {
  const name = await watching('scheduled', { paused: false });
  await query(url, 'DROP TABLE scheduled');
  for (const failures of [1, 2]) {
    service.setTime((await service.get(`/v1/datasets/${name}`)).state.nextRunAt);
    await until(async () => {
      const runs = await service.list(`/v1/datasets/${name}/runs`);
      return runs.filter(({ status }) => status === 'failed').length === failures;
    });
    expect(await failuresTold(name)).toBe(failures - 1);
  }
});

test('sources that hang hold up no other dataset', async () => {
  const stuck = [await watching('locked')];
  while (stuck.length < 10) stuck.push(await weekly(service, { source: { type: 'postgres', url, table: 'locked' } }));
  const healthy = await watching('healthy');
  const holder = new pg.Client(url);
  await holder.connect();
  await holder.query('BEGIN; LOCK TABLE locked');
  const runs = stuck.map((name) => service.run(name));
  await until(
    async () =>
      (await holder.query(`SELECT FROM pg_locks WHERE relation = 'locked'::regclass AND NOT granted`)).rowCount === 10,
  );

  await service.run(healthy);
  expect(await windowRows(service, healthy)).toEqual({ 0: 50, 1: 50 });
  await holder.end();
  await Promise.all(runs);
});

test('a long history is read in pieces, and the run shows how far it is', async () => {
  await query(
    url,
    `CREATE TABLE hours AS SELECT t, 1 AS x FROM generate_series(timestamptz '2024-12-01', '2024-12-25', '1 hour') t`,
  );
  // The last hour waits for a lock, but only in the query that counts x.
  await query(
    url,
    `CREATE FUNCTION gate(t timestamptz) RETURNS int LANGUAGE plpgsql STABLE AS $$
    BEGIN IF t = '2024-12-25' THEN PERFORM pg_advisory_xact_lock(1); END IF; RETURN 1; END $$`,
  );
  const source = { type: 'postgres', url, query: 'SELECT t, gate(t) AS x FROM hours' };
  const name = await weekly(service, { source, window: 'hour' });
  const holder = new pg.Client(url);
  await holder.connect();
  await holder.query('SELECT pg_advisory_lock(1)');
  const ending = service.run(name);

  const halfway = await until(async () =>
    (await service.list(`/v1/datasets/${name}/runs`)).find(({ progress }) => progress > 0),
  );
  expect(halfway).toMatchObject({ status: 'running', pieces: { done: 1, total: 2 } });
  expect(halfway.progress).toBeLessThan(1);
  await holder.end();
  expect(await ending).toMatchObject({ progress: 1, windowsChecked: 577 });
});

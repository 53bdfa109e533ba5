import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { describeServer } from '../conformance/server-suite.js';
import { createTable } from '../conformance/tables.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { testService } from '../support/service.js';
import { week, weekly } from '../support/weeks.js';
import { recordingLog, refusal, weeksOfRows, windowRows } from './probes.js';

const url = await emptyDatabase();
const { password } = new URL(url);
const { log, logged } = recordingLog();
const service = await testService({ log });
const sql = (text: string, values?) => query(url, text, values);
const sourceFor = (settings) => ({ type: 'postgres', url, ...settings });
const urlWith = (parts) => Object.assign(new URL(url), parts).href;
await createTable(url, 'orders', weeksOfRows(0, 1));

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

let tables = 0;

/** A new table with 50 rows in each of these weeks, and a dataset that has read it. */
async function watching(weeks: number[], { source = {}, ...settings } = {}) {
  const table = `table_${++tables}`;
  await createTable(url, table, weeksOfRows(...weeks));
  const name = await weekly(service, { source: sourceFor({ table, ...source }), ...settings });
  await service.run(name);
  return {
    name,
    table,
    add: (...more: number[]) => sql(`INSERT INTO ${table} SELECT unnest($1::timestamptz[]), 1`, [more.map(week)]),
    empty: (...some: number[]) => sql(`DELETE FROM ${table} WHERE t = ANY($1)`, [some.map(week)]),
    async rowsAfterRun(options = {}) {
      await service.run(name, options);
      return windowRows(service, name);
    },
  };
}

describeServer(service, {
  title: 'PostgreSQL',
  async load(name, table) {
    await createTable(url, name, table);
    return sourceFor({ table: name });
  },
  secret: password,
  port: Number(new URL(url).port),
  endlessQuery: 'SELECT t, x FROM orders, pg_sleep(600)',
  isIdle: async () =>
    (await sql(`SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'`)).length ===
    0,
  logged,
});

describe('registration', () => {
  const selecting = (text: string) => ({ table: undefined, query: text });

  test.each([
    ['a wrong password', { url: urlWith({ password: 'not-the-password' }) }, /password authentication failed/],
    ['an unknown database', { url: urlWith({ pathname: 'nowhere' }) }, /database "nowhere" does not exist/],
    ['TLS that the server lacks', { url: urlWith({ search: 'sslmode=require' }) }, /does not support SSL/],
    ['a file of the service', { url: urlWith({ search: 'sslkey=key.pem' }) }, /not supported \(sslkey\)/],
    ['no host', { url: 'postgres:///orders' }, /must name one host/],
    ['an unknown table', { table: 'odrers' }, /source\.table: relation "odrers" does not exist/],
    ['SQL for a name', { table: 'orders; DROP TABLE orders' }, /relation "orders; DROP TABLE orders" does not/],
    ['a missing column', selecting('SELECT t, x AS y FROM orders'), /lacks the column "x"; it has "t", "y"/],
    ['a column that is no number', selecting('SELECT t, x > 1 AS x FROM orders'), /"x" has the type boolean/],
    ['a column that is no time', selecting('SELECT x > 1 AS t, x FROM orders'), /"t" has the type boolean/],
    ['unreadable times', selecting(`SELECT '06/01/2025' AS t, x FROM orders`), /"06\/01\/2025".*time\.format/],
    ['a slow query', { ...selecting('SELECT t, x FROM orders, pg_sleep(60)'), timeoutMs: 500 }, /within 500 ms/],
  ])('says what is wrong with %s', async (_, change, expected) => {
    const detail = await refusal(service, { source: sourceFor({ table: 'orders', ...change }) });
    expect(detail).toMatch(expected);
    expect(detail).not.toMatch(new RegExp(`${password}|not-the-password`));
  });

  test('a query can write nothing', async () => {
    await sql(`CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM orders RETURNING 1'`);
    for (const [text, expected] of [
      ['SELECT t, x FROM orders WHERE wipe() = 1', /read-only transaction/],
      ['SELECT 1) AS a; COMMIT; DELETE FROM orders; SELECT * FROM (SELECT 1', /multiple commands/],
      ['DELETE FROM orders RETURNING *', /one SELECT statement/],
    ]) {
      expect(await refusal(service, { source: sourceFor({ query: text }) })).toMatch(expected);
    }
    expect(await sql('SELECT count(*)::int FROM orders')).toEqual([{ count: 100 }]);
  });

  test.each([{ table: '"Odd.Schema".My "Orders"' }, { query: 'SELECT * FROM orders -- all of it\n;' }])(
    'reads %j',
    async (relation) => {
      await sql('CREATE SCHEMA IF NOT EXISTS "Odd.Schema"');
      await sql('CREATE OR REPLACE VIEW "Odd.Schema"."My ""Orders""" AS TABLE orders');
      const name = await weekly(service, { source: sourceFor(relation) });
      await service.run(name);
      expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 50 });
    },
  );
});

describe('credentials', () => {
  test('are stored encrypted, never returned or logged, and kept when sent back masked', async () => {
    const { name, table } = await watching([0]);
    const { source } = await service.get(`/v1/datasets/${name}`);
    expect(source.url).toContain(':***@');
    await service.patch(`/v1/datasets/${name}`, { source, missingValues: [3] });
    await service.run(name);
    await sql(`DROP TABLE ${table}`);
    expect((await service.tryRun(name)).error).toMatch(/does not exist/);

    const stored = await query(service.config.databaseUrl, 'SELECT * FROM datasets');
    const shown = [await service.list('/v1/datasets'), await service.list(`/v1/datasets/${name}/runs`)];
    expect(logged()).toContain('run finished');
    expect(JSON.stringify([stored, shown, logged()])).not.toContain(password);
  });

  test('never come from the environment of the service', async () => {
    const passFile = join(scratchFolder(), 'pgpass');
    writeFileSync(passFile, `*:*:*:*:${password}\n`, { mode: 0o600 });
    const environment = { PGPASSWORD: password, PGPASSFILE: passFile, PGUSER: new URL(url).username };
    for (const [variable, value] of Object.entries(environment)) vi.stubEnv(variable, value);
    const without = (parts) => refusal(service, { source: sourceFor({ table: 'orders', url: urlWith(parts) }) });
    expect(await without({ password: '' })).toMatch(/asks for a password, and the URL has none/);
    expect(await without({ username: '' })).toMatch(/names no user/);
  });
});

describe('due windows', () => {
  test('late rows are found in the latest lateWindows, and further back by a run with a range', async () => {
    const { name, add, rowsAfterRun } = await watching([0, 1, 2, 3]);
    expect((await service.run(name)).windowsChecked).toBe(0);
    await add(1, 2, 3, 7, 52);
    expect(await rowsAfterRun()).toEqual({ 0: 50, 1: 50, 2: 51, 3: 51, 7: 1 });
    expect(await rowsAfterRun({ from: week(1), to: week(2) })).toMatchObject({ 1: 51 });
  });

  test('with lateWindows 0, a window is read once', async () => {
    const { add, rowsAfterRun } = await watching([0], { source: { lateWindows: 0 } });
    await add(0, 1);
    expect(await rowsAfterRun()).toEqual({ 0: 50, 1: 1 });
  });

  test('a window whose rows were deleted is taken back, unless they expired with all older ones', async () => {
    const { empty, rowsAfterRun } = await watching([0, 1, 2, 3]);
    await empty(2);
    expect(await rowsAfterRun()).toEqual({ 0: 50, 1: 50, 3: 50 });
    await empty(0, 1, 3);
    expect(await rowsAfterRun()).toEqual({ 0: 50, 1: 50, 3: 50 });
  });

  test('rows without a time are reported', async () => {
    const { name, table } = await watching([0]);
    await sql(`INSERT INTO ${table} VALUES (NULL, 1), ('infinity', 1)`);
    expect((await service.run(name)).warnings).toEqual([expect.stringMatching(/unreadable in 2 of/)]);
  });

  test('a written time that names no real day is unreadable, and fails no query', async () => {
    await sql(`CREATE TABLE written AS SELECT '2025-01-06 10:00' AS t, 1 AS x`);
    const name = await weekly(service, { source: sourceFor({ table: 'written' }) });
    const times = ['2025-02-29', '2024-2-30', '1900-02-29', '2025-04-31 10:00Z', 'soon', '', '2024-02-29'];
    await sql('INSERT INTO written SELECT unnest($1::text[]), 1', [times]);
    expect((await service.run(name)).warnings).toEqual([expect.stringMatching(/unreadable in 6 of/)]);
    expect(await windowRows(service, name)).toEqual({ '-45': 1, 0: 1 });
  });

  test('an empty table has its columns inferred, and all its history read, once it is filled', async () => {
    const { name, table, rowsAfterRun } = await watching([], { columns: undefined });
    await sql(`INSERT INTO ${table} TABLE orders`);
    expect(await rowsAfterRun()).toEqual({ 0: 50, 1: 50 });
    expect((await service.get(`/v1/datasets/${name}`)).columns).toMatchObject([{ name: 'x', type: 'numeric' }]);
  });

  test('a changed definition reads the whole table again', async () => {
    const { name, table, add, rowsAfterRun } = await watching([0, 1, 2, 3]);
    await add(0);
    await sql(`ALTER TABLE ${table} ADD y int DEFAULT 1`);
    await service.put(`/v1/datasets/${name}/columns/y`, { type: 'numeric' });
    expect(await rowsAfterRun()).toMatchObject({ 0: 51 });
    expect((await service.results(name, { column: 'y', metric: 'ks' }))[1]).toMatchObject({
      value: 0,
      baselineRows: 51,
    });

    await service.patch(`/v1/datasets/${name}`, { window: 'month' });
    expect(Object.values(await rowsAfterRun())).toEqual([201]);
  });

  test('a table without a time column stands for the window that closed last', async () => {
    const { name, rowsAfterRun } = await watching([0, 1], { time: undefined });
    expect(await rowsAfterRun()).toEqual({ 51: 100 });
    const { status, body } = await service.send('PATCH', `/v1/datasets/${name}`, { window: 'day' });
    expect([status, body.detail]).toEqual([409, expect.stringMatching(/cannot show its past again/)]);
  });

  test.each([
    ['timestamptz', ['t'], 'moment'],
    ['timestamp', ['t'], 'moment'],
    ['date', ['t'], 'moment'],
    ['date', ['t', 'clock'], 'moment'],
    ['bigint', ['t'], 'extract(epoch FROM moment) * 1000'],
  ])('an index on a %s column serves every query of a run by %j', async (type, columns, value) => {
    const table = `indexed_${++tables}`;
    await sql(`CREATE TABLE ${table} AS SELECT (${value})::${type} AS t, moment::time AS clock, 1 AS x, 'a' AS kind
      FROM generate_series(timestamptz '2021-01-01', '2025-12-31', '1 hour') AS moment;
      CREATE INDEX ON ${table} (t); ANALYZE ${table}`);
    const time = { columns, zone: 'Europe/Paris' };
    const name = await weekly(service, { source: sourceFor({ table }), time, segments: ['kind'] });

    const sent = vi.spyOn(pg.Client.prototype, 'query');
    await service.run(name, { from: week(40), to: week(42) });
    const scans = sent.mock.calls
      .map(([call]) => call)
      .filter(({ text }) => text?.includes(table) && !text.endsWith('LIMIT 0'));
    expect(scans.length).toBeGreaterThanOrEqual(2);
    for (const { text, values } of scans) {
      expect(text).not.toMatch(/2025|17\d{11}/);
      const plan = JSON.stringify(await sql(`EXPLAIN ${text}`, values));
      expect(plan).toContain(`${table}_t_idx`);
      expect(plan).not.toContain('Seq Scan');
    }
  });
});

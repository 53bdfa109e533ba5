import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { serverOf } from '../../lib/registration/credentials.js';
import { asCsv, createTable, tableOf } from '../conformance/tables.js';
import { weeksOfRows, windowRows } from '../connectors/probes.js';
import { driftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { testService } from '../support/service.js';
import { weekly } from '../support/weeks.js';

const root = scratchFolder();
const service = await testService({ fileRoots: [root] });

async function tableWith(table) {
  const url = await emptyDatabase();
  await createTable(url, 'orders', table);
  return { type: 'postgres', url, table: 'orders' };
}

describe('the connection', () => {
  test('a dataset is paused while its source is down, though its URL comes in full', async () => {
    const source = await tableWith(weeksOfRows(0));
    const name = await weekly(service, { source, paused: false });
    const path = `/v1/datasets/${name}`;
    await query(service.config.databaseUrl, `DROP DATABASE ${new URL(source.url).pathname.slice(1)} WITH (FORCE)`);
    expect(await service.patch(path, { source, paused: true })).toMatchObject({ paused: true });
    const changed = await service.send('PATCH', path, { source: { url: `${source.url}?connect_timeout=5` } });
    expect(changed.body.detail).toMatch(/Could not connect/);

    // A URL without a password is stored and returned as it is.
    const open = Object.assign(new URL(source.url), { password: '' }).href;
    await query(
      service.config.databaseUrl,
      `UPDATE datasets SET definition = jsonb_set(definition::jsonb, '{source,url}', $2), "sourceSecret" = $3 WHERE name = $1`,
      [name, JSON.stringify(open), service.context.vault.seal(open)],
    );
    expect(await service.patch(path, { minRows: 5 })).toMatchObject({ source: { url: open }, minRows: 5 });
  });

  test('another database keeps the profiles, with a warning whose remedy reads everything again', async () => {
    const [first, second] = [
      await tableWith(weeksOfRows(1, 2, 3, 8, 9)),
      await tableWith(weeksOfRows(0, 1, 1, 3, 8, 9)),
    ];
    const name = await weekly(service, { source: first });
    const path = `/v1/datasets/${name}`;
    await service.run(name);
    expect((await service.patch(path, { source: { url: `${first.url}?sslmode=prefer` } })).warnings).toEqual([]);

    const { warnings } = await service.patch(path, { source: second });
    expect(warnings).toEqual([expect.stringMatching(/now at 127.0.0.1:\d+\/test_.*are kept.*read everything again/)]);
    await service.run(name);
    expect(await windowRows(service, name)).toEqual({ 1: 50, 2: 50, 3: 50, 8: 50, 9: 50 });
    await service.run(name, JSON.parse(/\{.*\}/.exec(warnings[0])[0]));
    expect(await windowRows(service, name)).toEqual({ 0: 50, 1: 100, 3: 50, 8: 50, 9: 50 });
  });

  test.each([
    ['postgres://me:p%40ss@db:5432/shop?sslmode=require', 'db:5432/shop'],
    ['postgres://db/shop?user=me&dbname=other', 'db/other'],
    ['sc://spark:15002/;token=secret', 'spark:15002'],
  ])('the server of %s is %s', (url, server) => {
    expect(serverOf({ type: 'postgres', url })).toBe(server);
  });
});

describe('weeks that begin on Sunday', () => {
  // A row every six hours for two weeks from Sunday's midnight in New York, where clocks change on the second Sunday.
  const table = tableOf(56, {
    t: ['timestamptz', (n) => new Date(Date.parse('2025-03-02T05:00Z') + n * 6 * 3_600_000).toISOString()],
    x: ['float8', (n) => n],
  });
  const settings = { weekStart: 'sunday', time: { columns: ['t'], zone: 'America/New_York' } };
  const SUNDAYS = ['2025-03-02T05:00:00.000Z', '2025-03-09T05:00:00.000Z'];
  const windowsOf = async (name: string) => {
    await service.run(name);
    return (await service.list(`/v1/datasets/${name}/windows`)).map(({ windowStart, rows }) => [windowStart, rows]);
  };
  const EXPECTED = SUNDAYS.map((start) => [start, 28]);
  mkdirSync(join(root, 'sundays'));
  writeFileSync(join(root, 'sundays', 'a.csv'), asCsv(table));

  test('uploads take them beside a dataset of Mondays, and cannot change once stored', async () => {
    const [monday, sunday] = [await weekly(service, { time: settings.time }), await weekly(service, settings)];
    const row = [{ t: '2025-03-04T00:00Z', x: 1 }];
    for (const name of [monday, sunday]) await service.upload(name, row);
    expect([await windowsOf(monday), await windowsOf(sunday)]).toEqual([
      [['2025-03-03T05:00:00.000Z', 1]],
      [[SUNDAYS[0], 1]],
    ]);
    const { status, body } = await service.send('PATCH', `/v1/datasets/${monday}`, { weekStart: 'sunday' });
    expect([status, body.detail]).toEqual([409, expect.stringMatching(/Cannot change weekStart/)]);
  });

  test.each([
    ['a folder', () => ({ type: 'files', path: 'sundays', settleSeconds: 0 })],
    ['a table', () => tableWith(table)],
  ])('%s is read again when the day changes', async (_, source) => {
    const name = await weekly(service, { source: await source(), time: settings.time });
    expect((await windowsOf(name)).map(([, rows]) => rows)).toEqual([4, 28, 24]);
    const { warnings } = await service.patch(`/v1/datasets/${name}`, settings);
    expect(warnings).toEqual([expect.stringMatching(/because weekStart changed/)]);
    expect(await windowsOf(name)).toEqual(EXPECTED);
  });

  test('a dataset stored without the setting has Mondays, and days take no notice of it', async () => {
    const [old, daily] = [await weekly(service), await weekly(service, { window: 'day' })];
    for (const name of [old, daily]) await service.upload(name, asCsv(table));
    await query(
      service.config.databaseUrl,
      "UPDATE datasets SET definition = definition::jsonb - 'weekStart' WHERE name = $1",
      [old],
    );
    expect(await service.get(`/v1/datasets/${old}`)).toMatchObject({ weekStart: 'monday' });
    expect((await service.patch(`/v1/datasets/${old}`, { weekStart: 'monday' })).warnings).toEqual([]);
    expect((await service.patch(`/v1/datasets/${daily}`, { weekStart: 'sunday' })).warnings).toEqual([]);
  });

  test('the next run is an hour after Saturday ends', async () => {
    const name = await weekly(service, { ...settings, paused: false });
    expect((await service.get(`/v1/datasets/${name}`)).state.nextRunAt).toBe('2026-01-11T06:00:00.000Z');
  });

  test('the command line checks them', async () => {
    const flags = '--time t --zone America/New_York --week-start sunday --min-rows 5 --json'.split(' ');
    const { items } = JSON.parse((await driftline(['check', join(root, 'sundays', 'a.csv'), ...flags])).stdout);
    expect([...new Set(items.map(({ windowStart }) => windowStart))]).toEqual(SUNDAYS);
  });
});

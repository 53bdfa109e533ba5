import { describe, expect, it } from 'vitest';
import { applyRetention } from '../../lib/runs/retention.js';
import { emptyDatabase, query } from '../support/database.js';
import { after, dailySales, day, dayOf, inCents, sales } from '../support/sales.js';
import { testService } from '../support/service.js';

const service = await testService();

/** Registers a dataset just after day `last`, and checks its days up to that one. */
async function checkedUpTo(last: number, edit?, settings = {}, on = service) {
  on.setTime(after(last));
  const name = await dailySales(on, settings);
  await on.upload(name, sales(0, last + 1, edit));
  await on.run(name);
  return name;
}

async function liveThrough(name: string, from: number, to: number, edit?, on = service) {
  for (let n = from; n < to; n++) {
    on.setTime(after(n));
    const rows = sales(n, n + 1, edit);
    if (rows.length > 0) await on.upload(name, rows);
    await on.run(name);
  }
}

/** What does not depend on when and how the rows came. */
const findings = (incidents) =>
  incidents
    .filter(({ resolution }) => resolution !== 'withdrawn')
    .map(({ id, dataset, url, openedAt, resolvedAt, acknowledgedAt, note, alerts, ...found }) => found);

const outline = (incidents) =>
  incidents.map((one) => [one.kind, dayOf(one.windowStart), dayOf(one.resolvedWindowStart), one.resolution]);

describe("one region's prices arrive in cents", () => {
  it('is one incident that names the column and the rows, until it recovers', async () => {
    const name = await checkedUpTo(31, inCents(30));
    const [incident, ...others] = await service.incidents(name);
    expect(others).toEqual([]);
    expect(incident).toMatchObject({
      status: 'firing',
      kind: 'values',
      windowStart: day(30),
      lastWindowStart: day(31),
      columns: ['price'],
      where: [{ column: 'region', value: 'south' }],
      rows: sales(30, 31).filter(({ region }) => region === 'south').length,
      url: `${service.config.publicUrl}/#/incidents/${incident.id}`,
    });
    expect(incident.title).toMatch(/price .* times .* where region = south/);
    const alerts = (await service.alerts(name)).filter(({ column }) => column === 'price');
    expect(alerts).not.toEqual([]);
    expect(incident.alerts).toEqual(alerts.map(({ id }) => id));
    expect((await service.get(`/v1/datasets/${name}`)).state).toMatchObject({ firingIncidents: 1, learning: false });
    expect((await service.send('GET', '/metrics')).text).toContain(`driftline_incidents_firing{dataset="${name}"} 1`);

    await liveThrough(name, 32, 33);
    const ended = await service.get(`/v1/incidents/${incident.id}`);
    expect(ended).toMatchObject({ status: 'resolved', resolution: 'recovered', resolvedWindowStart: day(32) });
  });

  it('gives SQL for those rows', async () => {
    const name = await checkedUpTo(30, inCents(30, 31, "l'ouest"));
    const [{ id }] = await service.incidents(name);
    expect(await service.get(`/v1/incidents/${id}/rows`)).toEqual({
      sql: `"region" = 'l''ouest'`,
      window: `"ts" >= '2025-04-02 00:00:00+00:00' AND "ts" < '2025-04-03 00:00:00+00:00'`,
    });
  });

  it.each([
    ['epoch seconds', (ts) => Math.floor(Date.parse(ts) / 1000), '"ts" >= 1743552000 AND "ts" < 1743638400'],
    [
      'plain dates',
      (ts) => ts.slice(0, 10),
      `"ts" >= TIMESTAMP '2025-04-02 00:00:00' AND "ts" < TIMESTAMP '2025-04-03 00:00:00'`,
    ],
    ['dates with the day first', (ts) => ts.slice(0, 10).split('-').reverse().join('/'), null],
  ])('gives a time condition that fits %s, or none', async (_, write, window) => {
    service.setTime(after(30));
    const name = await dailySales(service);
    await service.upload(
      name,
      sales(0, 31, inCents(30)).map((row) => ({ ...row, ts: write(row.ts) })),
    );
    await service.run(name);
    const [{ id }] = await service.incidents(name);
    expect((await service.get(`/v1/incidents/${id}/rows`)).window).toBe(window);
  });

  it('ends when a person accepts it, and then the way back is news', async () => {
    const name = await checkedUpTo(31, inCents(30));
    const [{ id }] = await service.incidents(name);
    const accepted = await service.post(`/v1/incidents/${id}/accept`, { note: 'Cents from now on.' });
    expect(accepted).toMatchObject({ status: 'resolved', resolution: 'accepted', note: 'Cents from now on.' });
    expect(await service.post(`/v1/incidents/${id}/accept`)).toEqual(accepted);

    await liveThrough(name, 32, 37, inCents(30, 36));
    const told = [
      ['values', 30, 31, 'accepted'],
      ['values', 36, null, null],
    ];
    expect(outline(await service.incidents(name))).toEqual(told);

    // Late rows have all of it searched again.
    await service.upload(name, sales(5, 6).slice(0, 3));
    await service.run(name);
    expect(outline(await service.incidents(name))).toEqual(told);
  });

  it('is withdrawn when its batch is taken back, and keeps its id and note if that comes again', async () => {
    const name = await checkedUpTo(29);
    service.setTime(after(30));
    const faulty = sales(30, 31, inCents(30));
    const batch = await service.upload(name, faulty);
    await service.run(name);
    const [{ id }] = await service.incidents(name);
    await service.post(`/v1/incidents/${id}/acknowledge`, { note: 'Looking.' });

    await service.delete(`/v1/datasets/${name}/batches/${batch.id}`);
    const mended = await service.upload(name, sales(30, 31));
    await service.run(name);
    expect(await service.incidents(name)).toMatchObject([{ id, resolution: 'withdrawn', resolvedWindowStart: null }]);
    const refusal = await service.send('POST', `/v1/incidents/${id}/accept`);
    expect(refusal).toMatchObject({ status: 409, text: expect.stringContaining('already ended as withdrawn') });

    await service.delete(`/v1/datasets/${name}/batches/${mended.id}`);
    await service.upload(name, faulty);
    await service.run(name);
    expect(await service.incidents(name)).toMatchObject([{ id, status: 'firing', note: 'Looking.' }]);
  });
});

describe('a day without rows', () => {
  it('is an incident once it has closed, which late rows withdraw', async () => {
    const name = await checkedUpTo(29);
    expect(await service.incidents(name)).toEqual([]);
    await liveThrough(name, 30, 32, () => null);
    expect(outline(await service.incidents(name))).toEqual([['volume', 30, null, null]]);
    await service.upload(name, sales(30, 32));
    await service.run(name);
    expect(outline(await service.incidents(name))).toEqual([['volume', 30, null, 'withdrawn']]);
  });

  it('is none between the end of an old file and its upload', async () => {
    service.setTime(after(300));
    const name = await dailySales(service);
    await service.upload(name, sales(0, 30));
    await service.run(name);
    expect(await service.incidents(name)).toEqual([]);
  });

  it('keeps its id when later rows show that the gap began long before', async () => {
    service.setTime(after(299));
    const name = await dailySales(service);
    await service.upload(name, sales(0, 30));
    await liveThrough(name, 300, 301, () => null);
    const [{ id }] = await service.incidents(name);
    await liveThrough(name, 301, 302);
    expect(await service.incidents(name)).toMatchObject([{ id, resolution: 'recovered' }]);
  });

  it('is none on a quiet day, even one that is named afterwards', async () => {
    const name = await checkedUpTo(32, (row, n) => (n === 30 ? null : row));
    expect(outline(await service.incidents(name))).toEqual([['volume', 30, 31, 'recovered']]);
    await service.patch(`/v1/datasets/${name}`, { quietDays: ['04-02'] });
    await service.run(name);
    expect(findings(await service.incidents(name))).toEqual([]);
  });
});

it.each([
  ['blanks', 'text', [null, '', ' ', 'unknown'], 'north'],
  ['booleans as text', 'text', ['true', 'True', 'TRUE'], 'false'],
  ['booleans', 'boolean', [true], false],
  ['whole numbers as text', 'text', ['1', '1.0'], '2'],
  ['whole numbers', 'numeric(3, 2)', [1], 2],
])('gives SQL that selects the rows in PostgreSQL, for %s', async (_, type, spellings, other) => {
  const url = await emptyDatabase();
  await query(url, `CREATE TABLE sales (ts timestamptz, tier ${type}, price float8)`);
  const rows = sales(0, 21, inCents(20)).map((row, at) => ({
    ...row,
    tier: row.region === 'south' ? spellings[at % spellings.length] : other,
  }));
  await query(url, 'INSERT INTO sales SELECT * FROM json_populate_recordset(NULL::sales, $1)', [JSON.stringify(rows)]);
  service.setTime(after(20));
  const name = await dailySales(service, {
    source: { type: 'postgres', url, table: 'sales' },
    columns: [
      { name: 'tier', type: 'categorical' },
      { name: 'price', type: 'numeric' },
    ],
    missingValues: ['unknown'],
  });
  await service.run(name);
  const [incident] = await service.incidents(name);
  const { sql, window } = await service.get(`/v1/incidents/${incident.id}/rows`);
  const selected = await query(url, `SELECT FROM sales WHERE ${sql} AND ${window}`);
  expect(selected).toHaveLength(sales(20, 21).filter(({ region }) => region === 'south').length);
});

it.each([
  ['timestamptz', 'ts'],
  ['local timestamps', "ts AT TIME ZONE 'Asia/Tokyo'"],
  ['epoch milliseconds', '(extract(epoch FROM ts) * 1000)::bigint'],
])("gives SQL that selects the window's rows in PostgreSQL, for %s", async (_, time) => {
  const url = await emptyDatabase();
  await query(url, 'CREATE TABLE stored (ts timestamptz, region text, price float8)');
  const rows = JSON.stringify(sales(0, 21, inCents(20)));
  await query(url, 'INSERT INTO stored SELECT * FROM json_populate_recordset(NULL::stored, $1)', [rows]);
  await query(url, "UPDATE stored SET ts = ts - interval '9 hours'");
  await query(url, `CREATE VIEW sales AS SELECT ${time} AS ts, region, price FROM stored`);
  service.setTime(after(20));
  const name = await dailySales(service, {
    source: { type: 'postgres', url, table: 'sales' },
    time: { columns: ['ts'], zone: 'Asia/Tokyo' },
    columns: undefined,
  });
  await service.run(name);
  const [incident] = await service.incidents(name);
  const { window } = await service.get(`/v1/incidents/${incident.id}/rows`);
  const [{ count, cents }] = await query(url, `SELECT count(*)::int, sum(price) AS cents FROM sales WHERE ${window}`);
  const expected = sales(0, 21, inCents(20)).filter(({ ts }) => ts >= day(20));
  expect(count).toBe(expected.length);
  expect(cents).toBeCloseTo(expected.reduce((sum, { price }) => sum + price, 0));
});

describe('the order of arrival', () => {
  const faults = (row, n) => (n === 24 ? null : n === 33 ? { ...row, weight: null } : inCents(28, 31)(row, n));
  const expected = [
    ['volume', 24, 25, 'recovered'],
    ['values', 28, 31, 'recovered'],
    ['values', 33, 34, 'recovered'],
  ];

  it('makes no difference, and a backtest finds the same', async () => {
    const atOnce = await checkedUpTo(35, faults);
    const incidents = findings(await service.incidents(atOnce));
    expect(outline(incidents)).toEqual(expected);

    const lived = await checkedUpTo(22);
    await liveThrough(lived, 23, 36, faults);
    expect(findings(await service.incidents(lived))).toEqual(incidents);

    const shuffled = await dailySales(service);
    const rows = sales(0, 36, faults);
    for (const part of [rows.slice(8000), rows.slice(0, 2500), rows.slice(5200, 8000), rows.slice(2500, 5200)]) {
      await service.upload(shuffled, part);
      await service.run(shuffled);
    }
    expect(findings(await service.incidents(shuffled))).toEqual(incidents);
    expect(findings((await service.post(`/v1/datasets/${atOnce}/backtest`)).incidents)).toEqual(incidents);
  });

  it('leaves lists that can be filtered and paged', async () => {
    const dataset = await checkedUpTo(33, faults);
    const days = async (query) => (await service.incidents(dataset, query)).map((one) => dayOf(one.windowStart));
    expect(await days({ limit: 1 })).toEqual([24, 28, 33]);
    expect(await days({ status: 'firing' })).toEqual([33]);
    expect(await days({ kind: 'volume' })).toEqual([24]);
    expect(await days({ from: '2025-03-31', to: day(33) })).toEqual([28]);
  });
});

it('puts an alert over a threshold that a user set into an incident, however small the change', async () => {
  const slightly = (row, n) => (n === 30 ? { ...row, weight: row.weight + 1.5 } : row);
  const columns = (thresholds) => [{ name: 'weight', type: 'numeric', thresholds }];
  const name = await checkedUpTo(30, slightly, { sensitivity: 'low', columns: columns({ ks: 0.9 }) });
  expect(await service.incidents(name)).toEqual([]);
  await service.patch(`/v1/datasets/${name}`, { columns: columns({ ks: 0.1 }) });
  await service.run(name);
  const alerts = (await service.alerts(name)).map(({ id }) => id);
  expect(alerts).not.toEqual([]);
  expect([...new Set((await service.incidents(name)).flatMap((incident) => incident.alerts))]).toEqual(alerts);
});

it('says that it is learning, and which columns cannot name rows', async () => {
  const columns = ['region', 'customer'].map((name) => ({ name, type: 'categorical' }));
  const name = await checkedUpTo(3, (row) => ({ ...row, customer: `c${row.weight}` }), { columns });
  expect((await service.get(`/v1/datasets/${name}`)).state).toMatchObject({
    learning: true,
    notBrokenDown: ['customer'],
  });
});

it('keeps incidents from keys for other datasets, and actions from keys that only read', async () => {
  const name = await checkedUpTo(30, inCents(30));
  const [{ id }] = await service.incidents(name);
  const keyFor = async (scopes, datasets) =>
    service.withKey((await service.post('/v1/keys', { name: 'test', scopes, datasets })).key);
  const statuses = async (client) => [
    (await client.send('GET', `/v1/incidents?dataset=${name}`)).status,
    (await client.send('GET', `/v1/incidents/${id}`)).status,
    (await client.send('GET', `/v1/incidents/${id}/rows`)).status,
    (await client.send('POST', `/v1/incidents/${id}/acknowledge`)).status,
    (await client.send('POST', `/v1/incidents/${id}/accept`)).status,
  ];
  const stranger = await keyFor(['admin'], ['other']);
  expect(await stranger.list('/v1/incidents')).toEqual([]);
  expect(await statuses(stranger)).toEqual([403, 403, 403, 403, 403]);
  expect(await statuses(await keyFor(['read'], [name]))).toEqual([200, 200, 200, 403, 403]);
  expect(await statuses(await keyFor(['admin'], [name]))).toEqual([200, 200, 200, 200, 200]);
});

it('drops old incidents with their results, and finds later ones as if all history were kept', async () => {
  const faults = (row, n) => inCents(20, 21)(inCents(228)(row, n), n);
  const columns = [
    { name: 'region', type: 'categorical', thresholds: {} },
    { name: 'price', type: 'numeric', thresholds: {} },
  ];
  const pruning = await testService({ retention: { logDays: 90, profileDays: 3, resultDays: 3 } });
  const name = await checkedUpTo(229, faults, { columns }, pruning);
  await applyRetention(pruning.context);
  expect(await pruning.context.db.prisma.windowSummary.count()).toBeLessThan(200);
  await liveThrough(name, 230, 232, faults, pruning);

  const [old, ...later] = findings(await service.incidents(await checkedUpTo(231, faults, { columns })));
  expect([old, ...later].map(({ windowStart }) => dayOf(windowStart))).toEqual([20, 228]);
  expect(findings(await pruning.incidents(name))).toEqual(later);
});

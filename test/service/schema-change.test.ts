import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'csv-stringify/sync';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { after, dailySales, day, dayOf, inCents, sales } from '../support/sales.js';
import { testService } from '../support/service.js';

const root = scratchFolder();
const service = await testService({ fileRoots: [root] });
const csv = (rows) => stringify(rows, { header: true });

const dropped = ({ weight, ...row }) => row;
const renamed = ({ weight, ...row }) => ({ ...row, weight_kg: weight });
const inWords = (row) => ({ ...row, weight: row.weight > 10 ? 'heavy' : 'light' });

/** A dataset with 20 ordinary days, and a way to send and check the next ones. */
async function shop(write = csv, settings = {}) {
  service.setTime(after(19));
  const name = await dailySales(service, settings);
  let next = 0;
  async function send(days: number, edit?) {
    const batch = await service.upload(name, write(sales(next, next + days, edit)));
    service.setTime(after((next += days) - 1));
    await service.run(name);
    return batch;
  }
  await send(20);
  return { name, send, columns: async () => (await service.get(`/v1/datasets/${name}`)).columns };
}

const told = async (name: string) =>
  (await service.incidents(name)).map((one) => [dayOf(one.windowStart), one.kind, one.title, one.resolution]);

async function acceptLatest(name: string) {
  await service.post(`/v1/incidents/${(await service.incidents(name)).at(-1).id}/accept`);
}

describe.each([
  ['CSV', csv],
  ['JSON', (rows) => rows],
])('in %s', (_, write) => {
  it('a dropped column is one incident, while the others are still watched', async () => {
    const { name, send } = await shop(write);
    const batch = await send(2, dropped);
    expect(batch.warnings).toEqual(['The data lacks "weight", whose cells count as missing.']);
    await send(1, (row, n) => dropped(inCents(0)(row, n)));
    await send(1);
    await send(1, dropped);
    expect(await told(name)).toEqual([
      [20, 'schema', 'weight was dropped from the table', 'recovered'],
      [22, 'values', expect.stringMatching(/^price /), 'recovered'],
      [24, 'schema', 'weight was dropped from the table', null],
    ]);
  });

  it('a renamed column keeps its history once that is accepted', async () => {
    const { name, send, columns } = await shop(write);
    await send(2, renamed);
    expect(await service.incidents(name)).toMatchObject([{ columns: ['weight', 'weight_kg'], where: [] }]);
    await acceptLatest(name);
    expect(await columns()).toContainEqual({ name: 'weight_kg', type: 'numeric', formerNames: ['weight'] });

    await send(1, (row) => renamed({ ...row, weight: row.weight * 1000 }));
    expect(await told(name)).toEqual([
      [20, 'schema', 'weight was renamed to weight_kg', 'accepted'],
      [22, 'values', expect.stringMatching(/^weight_kg /), null],
    ]);
    const nulls = await service.results(name, { column: 'weight_kg', metric: 'null_rate' });
    expect(nulls.slice(1).map(({ value }) => value)).toEqual(Array(22).fill(0));

    // A late file of the old shape.
    const late = await service.upload(name, write(sales(5, 6).slice(0, 3)));
    expect(late.warnings).toEqual([]);
  });
});

it('a new column whose values differ from those of a lost one is no rename', async () => {
  const { name, send, columns } = await shop();
  await send(2, ({ weight, ...row }) => ({ ...row, points: weight * 70, order_id: `${row.ts}${weight}` }));
  const title = 'weight was dropped from the table, and order_id and points are new columns';
  expect(await told(name)).toEqual([[20, 'schema', title, null]]);
  await acceptLatest(name);
  expect((await columns()).map((column) => column.name)).toEqual(['region', 'channel', 'price', 'points']);
  const batch = await send(1, ({ weight, ...row }) => ({ ...row, points: weight * 70, order_id: row.ts }));
  expect(batch.warnings).toEqual([]);
  expect(await told(name)).toEqual([[20, 'schema', title, 'accepted']]);
  expect(await service.results(name, { column: 'points', metric: 'ks', status: 'skipped' })).toHaveLength(21);
});

it('numbers that turn into text become categories once that is accepted', async () => {
  const { name, send, columns } = await shop();
  await send(1, inWords);
  await service.upload(name, csv(sales(21, 22, inWords).slice(0, 100)));
  await acceptLatest(name);
  expect(await columns()).toContainEqual({ name: 'weight', type: 'categorical' });
  await send(3, inWords);
  expect(await told(name)).toEqual([[20, 'schema', 'weight turned from numbers into text', 'accepted']]);
  const [latest] = await service.results(name, { column: 'weight', metric: 'psi', from: day(23) });
  expect(latest).toMatchObject({ rows: 300, value: expect.any(Number) });
});

it('a change in the middle of a window is told in that window, and only there', async () => {
  const { name, send } = await shop();
  const rows = sales(20, 21);
  await service.upload(name, csv(rows.slice(0, 200)));
  await service.upload(name, csv(rows.slice(200).map(renamed)));
  await send(3, (row, n) => n > 20 && renamed(row));
  expect(await told(name)).toEqual([[20, 'schema', 'weight was renamed to weight_kg', null]]);
  await acceptLatest(name);
  await service.run(name);
  expect(await told(name)).toHaveLength(1);
  const [mixed] = await service.results(name, { column: 'weight_kg', metric: 'ks', from: day(20) });
  expect(mixed.rows).toBe(300);
});

describe('one change after another', () => {
  const RENAME = 'weight was renamed to weight_kg';
  const names = async (columns) => (await columns()).map((column) => column.name);

  it('a rename that comes back is a rename again', async () => {
    const { name, send } = await shop();
    for (const edit of [renamed, undefined, renamed]) await send(1, edit);
    expect(await told(name)).toEqual([
      [20, 'schema', RENAME, 'recovered'],
      [22, 'schema', RENAME, null],
    ]);
  });

  it('the old name is news once the new one was accepted', async () => {
    const { name, send, columns } = await shop();
    await send(2, renamed);
    await acceptLatest(name);
    await send(2);
    const back = [22, 'schema', 'weight_kg was renamed to weight'];
    expect(await told(name)).toEqual([
      [20, 'schema', RENAME, 'accepted'],
      [...back, null],
    ]);
    await acceptLatest(name);
    await send(1);
    expect(await columns()).toContainEqual({ name: 'weight', type: 'numeric', formerNames: ['weight_kg'] });
    expect(await told(name)).toEqual([
      [20, 'schema', RENAME, 'accepted'],
      [...back, 'accepted'],
    ]);
  });

  it('two renames are accepted in turn', async () => {
    const { name, send, columns } = await shop();
    const again = ({ weight, ...row }) => ({ ...row, mass: weight });
    await send(2, renamed);
    await send(2, again);
    await service.post(`/v1/incidents/${(await service.incidents(name))[0].id}/accept`);
    await send(1, again);
    expect(await told(name)).toEqual([
      [20, 'schema', RENAME, 'accepted'],
      [22, 'schema', 'weight_kg was renamed to mass', null],
    ]);
    await acceptLatest(name);
    expect(await columns()).toContainEqual({ name: 'mass', type: 'numeric', formerNames: ['weight_kg', 'weight'] });
  });

  it('accepting leaves out the part that was undone', async () => {
    const { name, send, columns } = await shop();
    const taxed = (row) => ({ ...row, tax: row.price / 5 });
    await send(1, (row) => dropped(taxed(row)));
    await send(1, taxed);
    await acceptLatest(name);
    await send(1, taxed);
    expect(await names(columns)).toEqual(['region', 'channel', 'price', 'weight', 'tax']);
    expect(await told(name)).toHaveLength(1);
  });

  it('an incident that was accepted under the old name stays accepted', async () => {
    const { name, send } = await shop();
    const inGrams = (row) => ({ ...row, weight: row.weight * 1000 });
    await send(1, inGrams);
    await acceptLatest(name);
    await send(1, (row) => renamed(inGrams(row)));
    await acceptLatest(name);
    await send(1, (row) => renamed(inGrams(row)));
    expect(await told(name)).toEqual([
      [20, 'values', expect.any(String), 'accepted'],
      [21, 'schema', RENAME, 'accepted'],
    ]);
  });

  it('a definition that is applied again keeps an accepted rename, under either name', async () => {
    const thresholds = { ks: 0.5 };
    const definition = (column: string) => ({
      time: { columns: ['ts'] },
      window: 'day',
      paused: true,
      onSchemaChange: 'report',
      columns: [
        { name: 'price', type: 'numeric' },
        { name: column, type: 'numeric', thresholds },
      ],
    });
    const { name, send, columns } = await shop(csv, definition('weight'));
    await send(1, renamed);
    await acceptLatest(name);
    const accepted = await columns();
    expect(accepted[1]).toEqual({ name: 'weight_kg', type: 'numeric', thresholds, formerNames: ['weight'] });
    const { warnings } = await service.put(`/v1/datasets/${name}`, definition('weight'));
    expect(await columns()).toEqual(accepted);
    expect(warnings).toEqual([expect.stringContaining('"weight" was renamed to "weight_kg"')]);
    await service.put(`/v1/datasets/${name}`, definition('weight_kg'));
    expect(await columns()).toEqual(accepted);
  });
});

it('keys that change within one file of JSON lines are told in the window where they do', async () => {
  const { name, send } = await shop((rows) => rows.map((row) => JSON.stringify(row)).join('\n'));
  await send(4, (row, n) => (n < 22 ? row : renamed(row)));
  expect(await told(name)).toEqual([[22, 'schema', 'weight was renamed to weight_kg', null]]);
});

it('a renamed segment is still counted from a file with its old name', async () => {
  const { name, send } = await shop(csv, { segments: ['channel'] });
  await send(1, ({ channel, ...row }) => ({ ...row, outlet: channel }));
  await acceptLatest(name);
  await send(1);
  const results = await service.results(name, {
    column: 'price',
    metric: 'ks',
    from: day(21),
    segmentColumn: 'outlet',
    segmentValue: 'web',
  });
  expect(results).toMatchObject([{ rows: sales(21, 22).filter(({ channel }) => channel === 'web').length }]);
});

it('the newer file may come first', async () => {
  service.setTime(after(22));
  const name = await dailySales(service);
  for (const rows of [sales(20, 23, renamed), sales(0, 20)]) await service.upload(name, csv(rows));
  await service.run(name);
  expect(await told(name)).toEqual([[20, 'schema', 'weight was renamed to weight_kg', 'new_normal']]);
});

it('at most 50 added columns wait to be accepted', async () => {
  const { name, send, columns } = await shop();
  const before = (await columns()).length;
  await send(1, (row) => ({ ...row, ...Object.fromEntries(Array.from({ length: 51 }, (_, at) => [`c${at}`, 'a'])) }));
  await acceptLatest(name);
  expect(await columns()).toHaveLength(before + 50);
});

it('a rare key that small JSON batches often lack is no change', async () => {
  const { name } = await shop((rows) => rows.map((row, at) => (at % 150 ? row : { ...row, coupon: 'spring' })));
  for (const n of [20, 21, 22]) await service.upload(name, sales(n, n + 1));
  service.setTime(after(22));
  await service.run(name);
  expect(await told(name)).toEqual([]);
});

it('columns that nobody declared are not counted, but one that comes later is told of', async () => {
  const columns = [{ name: 'price', type: 'numeric' }];
  const { name, send } = await shop(csv, { columns, onSchemaChange: 'report' });
  const batch = await send(1, (row) => ({ ...row, tax: row.price / 5 }));
  expect(batch.columns.map((column) => column.name)).toEqual(['price', 'tax']);
  expect(await told(name)).toEqual([[20, 'schema', 'tax is a new column', null]]);
});

describe('a refusal', () => {
  const refusal = async (name: string, edit) =>
    (await service.send('POST', `/v1/datasets/${name}/batches`, csv(sales(20, 21, edit)))).body;

  it('is still what a file with few of the columns gets', async () => {
    const { name } = await shop();
    expect(await refusal(name, ({ ts, price }) => ({ ts, price, colour: 'red' }))).toMatchObject({
      status: 422,
      detail: expect.stringMatching(/lacks the columns "region", "channel", "weight".*another table/),
    });
    expect((await refusal(name, ({ ts, ...row }) => row)).detail).toMatch(/lacks the column "ts"/);
  });

  it('is the default for declared columns, and names the setting', async () => {
    const columns = ['price', 'weight'].map((name) => ({ name, type: 'numeric' }));
    const { name, send } = await shop(csv, { columns });
    expect((await service.get(`/v1/datasets/${name}`)).onSchemaChange).toBe('refuse');
    expect((await refusal(name, renamed)).detail).toMatch(/lacks the column "weight".*onSchemaChange/);
    await service.patch(`/v1/datasets/${name}`, { onSchemaChange: 'report' });
    await send(1, ({ ts, price, weight }) => ({ ts, price, weight_kg: weight }));
    expect(await told(name)).toEqual([[20, 'schema', 'weight was renamed to weight_kg', null]]);
  });
});

it('a folder whose files gain a column and lose a segment is read whole', async () => {
  const folder = join(root, 'daily');
  mkdirSync(folder);
  const changed = ({ channel, ...row }) => ({ ...row, tax: row.price / 5 });
  writeFileSync(join(folder, '1.csv'), csv(sales(0, 20)));
  service.setTime(after(22));
  const name = await dailySales(service, { source: { type: 'files', path: folder }, segments: ['channel'] });
  writeFileSync(join(folder, '2.csv'), csv(sales(20, 23, changed)));
  await service.run(name);
  const title = 'channel was dropped from the table, and tax is a new column';
  expect(await told(name)).toEqual([[20, 'schema', title, null]]);
  await acceptLatest(name);
  await service.run(name);
  expect((await service.get(`/v1/datasets/${name}`)).segments).toEqual([]);
});

it('a PostgreSQL table is still read after ALTER TABLE', async () => {
  const url = await emptyDatabase();
  await query(url, 'CREATE TABLE sales (ts timestamptz, region text, channel text, price float8, weight float8)');
  const insert = (rows) =>
    query(url, 'INSERT INTO sales SELECT * FROM json_populate_recordset(NULL::sales, $1)', [JSON.stringify(rows)]);
  await insert(sales(0, 20));
  service.setTime(after(19));
  const name = await dailySales(service, { source: { type: 'postgres', url, table: 'sales', lateWindows: 0 } });
  await service.run(name);

  await query(url, 'ALTER TABLE sales RENAME weight TO weight_kg');
  await query(url, 'ALTER TABLE sales DROP channel, ADD tax float8');
  const changed = (row) => renamed({ ...row, tax: row.price / 5 });
  await insert(sales(20, 22, changed));
  service.setTime(after(21));
  await service.run(name);
  const title = 'weight was renamed to weight_kg, channel was dropped from the table, and tax is a new column';
  expect(await told(name)).toEqual([[20, 'schema', title, null]]);

  await acceptLatest(name);
  await insert(sales(22, 23, (row) => ({ ...changed(row), weight_kg: 0 })));
  service.setTime(after(22));
  expect((await service.run(name)).warnings).toEqual([]);
  expect(await told(name)).toEqual([
    [20, 'schema', title, 'accepted'],
    [22, 'values', expect.stringMatching(/^weight_kg /), null],
  ]);
});

import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { applyRetention } from '../../lib/runs/retention.js';
import { asCsv, createTable, tableOf, writeFolder } from '../conformance/tables.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';
import { testService } from '../support/service.js';
import { week } from '../support/weeks.js';
import { MODEL, accuracyOf, labelsOf, loans, modelled } from './loans.js';

const [url, root] = [await emptyDatabase(), scratchFolder()];
const service = await testService({ fileRoots: [root] });
const rows = [loans(0, { rows: 300 }), loans(1, { rows: 300, spread: 0.2 }), loans(2, { rows: 40 })].flat();
const cells =
  (name, odd = {}) =>
  (n) =>
    n in odd ? odd[n] : rows[n][name];
const table = tableOf(rows.length, {
  t: ['timestamptz', cells('t')],
  loan_id: ['text', cells('loan_id', { 9: null })],
  income: ['float8', cells('income', { 1: null, 2: 1e200 })],
  age: ['float8', cells('age', { 3: null })],
  p: ['float8', cells('p', { 1: null, 2: 0, 3: 1, 4: 1.5 })],
  approved: ['boolean', cells('approved', { 5: null })],
  repaid: ['text', cells('repaid', { 6: null, 7: ' Yes ', 8: '1.0' })],
});
await createTable(url, 'loans', table);
await writeFolder(join(root, 'loans'), 'parquet', table);
const SOURCES = {
  PostgreSQL: { type: 'postgres', url, table: 'loans' },
  'a folder': { type: 'files', path: join(root, 'loans', '*.parquet') },
};
const columns = [{ name: 'age', type: 'numeric' }];
const regression = { task: 'regression', prediction: 'income', label: 'age' };

const rounded = (items) =>
  JSON.parse(JSON.stringify(items), (_, x) => (typeof x === 'number' ? +x.toPrecision(11) : x));

describe.each([
  ['a classifier', { model: { ...MODEL, id: undefined } }],
  ['a classifier past exactLimit', { model: { ...MODEL, id: undefined }, exactLimit: 64 }],
  [
    'a classifier with late labels',
    { model: MODEL },
    labelsOf(rows.slice(0, 100)).map((row) => ({ ...row, repaid: 0 })),
  ],
  ['a table without labels', { model: { ...MODEL, label: 'paid' } }, rows.map((row) => ({ ...row, paid: row.repaid }))],
  ['a regression', { model: regression }],
  ['a regression with late labels', { model: { ...regression, id: 'loan_id' } }, [{ loan_id: '0-0-3', age: 30.5 }]],
])('%s', (_, settings, labels?) => {
  async function performanceFrom(source?) {
    const dataset = await modelled(service, { source, columns, ...settings });
    await (source ? service.run(dataset.name) : dataset.upload(asCsv(table)));
    if (labels) await dataset.label(labels);
    return rounded(await dataset.performance());
  }

  it.each(Object.entries(SOURCES))('performs from %s as by upload', async (_, source) => {
    const uploaded = await performanceFrom();
    expect(uploaded.at(-1).realized).toBeGreaterThan(0);
    expect(await performanceFrom(source)).toEqual(uploaded);
  });
});

it('refuses a table that lacks a column of the model', async () => {
  const definition = { name: 'lacking', source: SOURCES.PostgreSQL, columns, model: { ...MODEL, score: 'proba' } };
  const { status, body } = await service.send('POST', '/v1/datasets', definition);
  expect([status, body.detail]).toEqual([422, expect.stringContaining('"proba"')]);
});

it('reads history again for a new model, and keeps late labels through later readings', async () => {
  await query(url, 'CREATE TABLE scored AS SELECT t, loan_id, age, income, p, approved FROM loans WHERE t > $1', [
    week(0),
  ]);
  const dataset = await modelled(service, {
    source: { ...SOURCES.PostgreSQL, table: 'scored' },
    columns,
    model: undefined,
  });
  const [second, third] = [rows.slice(300, 600), rows.slice(600)];
  await service.run(dataset.name);
  await service.patch(dataset.path, { model: { ...MODEL, keepDays: 1 } });
  await service.run(dataset.name);
  await dataset.label(labelsOf(rows));
  expect(await dataset.realized()).toEqual([second, third].map(accuracyOf));

  await query(url, 'UPDATE scored SET approved = NOT approved WHERE t = $1', [week(2)]);
  await service.run(dataset.name, { from: week(0) });
  const expected = [accuracyOf(second), expect.closeTo(1 - accuracyOf(third), 12)];
  expect(await dataset.realized()).toEqual(expected);

  service.setTime('2026-01-07');
  await applyRetention(service.context);
  await service.put(`${dataset.path}/columns/income`, { type: 'numeric' });
  await service.run(dataset.name);
  expect(await dataset.realized()).toEqual(expected);
});

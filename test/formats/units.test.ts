import { describe, expect, test } from 'vitest';
import { count, countsOf, profileOf, times, written } from '../ingest/count.js';
import { categorical, numeric } from './read.js';
import { workbook } from './workbook.js';

const quoted = (cells) => `x\n${cells.map((cell) => `"${cell}"\n`).join('')}`;
const valuesOf = ({ slices }) => [...profileOf(slices[0], 'x').values];
const declared = { columns: numeric('x') };

describe.each([
  ['CSV', quoted],
  ['JSON', (cells) => cells.map((x) => ({ x }))],
  ['Parquet', (cells) => written(`SELECT unnest([${cells.map((cell) => `'${cell}'`)}]) AS x`)],
  ['a workbook', (cells) => workbook([['x'], ...cells.map((cell) => [cell])])],
])('in %s', (_, dataOf) => {
  test.each([
    ['$', ['$1,204.50', '-$3', '$-4', '($30.00)', '$ (31.00)', '$.50', '7'], [-31, -30, -4, -3, 0.5, 7, 1204.5]],
    ['€', ['12,50\u00a0€', '1.204,5 €', '−3€', '(2,00 €)', '€ 1.500'], [-3, -2, 12.5, 1204.5, 1500]],
    ['kg', ['3.2 kg', '4kg', '5 KG', 'n/a'], [3.2, 4, 5]],
  ])('a column that agrees on %s is numbers', async (unit, cells, values) => {
    const counted = await count(await dataOf(cells));
    expect([valuesOf(counted), counted.remembered.units]).toEqual([values, { x: unit }]);
    expect(counted.report.warnings).toEqual([expect.stringContaining(`"x" in ${unit}`)]);
  });
});

test.each([
  [
    ['45%', '-2.5 %'],
    [-2.5, 45],
  ],
  [
    ['$1,204', '$12'],
    [12, 1204],
  ],
  [
    ['USD 5.25', '6 USD'],
    [5.25, 6],
  ],
  [
    ['1 day', '2 days'],
    [1, 2],
  ],
  [
    ['Rs. 500', 'Rs.50'],
    [50, 500],
  ],
  [
    ['-3.5°C', '20 °C'],
    [-3.5, 20],
  ],
])('%j are %j', async (cells, values) => {
  expect(valuesOf(await count(quoted(cells), declared))).toEqual(values);
});

test.each([
  ['seats', (at) => `${10 + (at % 20)}A`],
  ['classes', (at) => `${1 + (at % 20)} B`],
  ['charts', (at) => `TOP${10 + (at % 20)}`],
  ['ordinals', (at) => `${4 + (at % 16)}th`],
  ['a few terms', (at) => `${at % 2 ? 36 : 60} months`],
  ['pack sizes', (at) => (at % 2 ? '1 kg' : '500 g')],
])('%s stay categories', async (_, cellOf) => {
  expect((await count(quoted(times(200, cellOf)))).columns).toEqual(categorical('x'));
});

test.each([['10A'], ['3B'], ['$1.2M'], ['$5 kg'], ['--$5'], ['($5'], ['3 pm'], ['3 may']])(
  '%s is no number, even in a numeric column',
  async (cell) => {
    expect((await count(quoted([cell, cell]), declared)).report.columns[0].invalid).toBe(2);
  },
);

test('a mix of units is named, whether the column is inferred or declared', async () => {
  const text = quoted(times(30, (at) => `${at}.5 ${at % 3 ? 'kg' : 'lb'}`));
  expect((await count(text)).report.leftOut[0].reason).toContain('mix the units "kg", "lb"');
  const { report, remembered } = await count(text, declared);
  expect([report.columns[0].invalid, remembered.units]).toEqual([30, undefined]);
  expect(report.warnings.at(-1)).toContain('mixes the units "kg", "lb"');
});

test('a few percentages among plain numbers are invalid', async () => {
  const counted = await count(quoted(['0.1', '0.2', '12%']), declared);
  expect([valuesOf(counted), counted.report.warnings.at(-1)]).toEqual([[0.1, 0.2], expect.stringContaining('"%"')]);
});

test('the unit of an earlier batch holds, until format.units names another', async () => {
  const { remembered } = await count(quoted(['$1.50']), declared);
  expect((await count(quoted(['$2.50']), { ...declared, remembered })).report.warnings).toEqual([]);
  const euros = await count(quoted(['€2.50']), { ...declared, remembered });
  expect([valuesOf(euros), euros.remembered.units]).toEqual([[], { x: '$' }]);
  expect(euros.report.warnings.at(-1)).toContain('is in "$", so its cells in "€" are invalid');
  expect(valuesOf(await count(quoted(['€2.50']), { ...declared, remembered, format: { units: { X: '€' } } }))).toEqual([
    2.5,
  ]);
  expect(valuesOf(await count(quoted(['10A']), { ...declared, format: { units: { x: 'A' } } }))).toEqual([10]);
});

test('a decimal mark in doubt is never guessed, and does not refuse the columns that were read without it', async () => {
  await expect(count(quoted(['1,204 kg']))).rejects.toThrow('format.decimal');
  const { report } = await count(quoted(['1,204 kg']), declared);
  expect([report.columns[0].invalid, report.warnings.at(-1)]).toEqual([1, expect.stringContaining('format.decimal')]);
});

test('missingValues may list an amount, or its number', async () => {
  const { slices } = await count(quoted(['$0', '$-999', '$5', '$6']), { ...declared, missingValues: ['$0', -999] });
  expect(countsOf(slices[0], 'x')).toEqual({ 5: 1, 6: 1 });
});

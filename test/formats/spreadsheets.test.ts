import { describe, expect, test } from 'vitest';
import { TIME, count, csvOf, times, written } from '../ingest/count.js';
import { numeric, saved } from './read.js';
import { workbook } from './workbook.js';

const FORMATS = [
  ['CSV', csvOf],
  ['JSON', (rows) => rows],
  ['a workbook', (rows) => workbook([Object.keys(rows[0]), ...rows.map(Object.values)])],
  ['Parquet', (rows) => written(`FROM read_json('${saved(JSON.stringify(rows))}')`)],
];

describe('day numbers', () => {
  const settings = { time: { ...TIME, zone: 'Europe/Berlin' }, columns: numeric('x') };

  test.each(FORMATS)('are times in %s, with a warning', async (_, dataOf) => {
    const { report } = await count(
      await dataOf([
        { t: 45663.5, x: 1 },
        { t: 45664, x: 2 },
      ]),
      settings,
    );
    expect(report.reading.time).toMatchObject({ first: '2025-01-06T11:00:00.000Z', last: '2025-01-06T23:00:00.000Z' });
    expect(report.warnings).toEqual([expect.stringMatching(/day numbers: "45663.5".* is 2025-01-06 12:00:00/)]);
  });

  test.each([
    ['among dates', ['13/01/2025', 45809]],
    ['outside 1970 to 2099', [12345, 99999]],
  ])('are not guessed %s', async (_, cells) => {
    await expect(count(csvOf(cells.map((t) => ({ t, x: 1 }))), settings)).rejects.toThrow('"spreadsheet-days"');
  });
});

describe('a last row of totals', () => {
  const rows = times(12, (at) => ({ shop: 'abc'[at % 3], sold: at + 0.5, change: at - 4.25 }));

  describe.each(FORMATS)('in %s', (_, dataOf) => {
    test.each([
      ['with a label', { shop: 'Total', sold: 72, change: 15 }],
      ['without one', { shop: '', sold: 72, change: 15 }],
      ['with a label and an average', { shop: 'Grand Total:', sold: 72, change: 1.25 }],
    ])('is left out %s', async (_, totals) => {
      const { slices, report } = await count(await dataOf([...rows, totals]));
      expect(slices).toEqual((await count(rows)).slices);
      expect(report.warnings).toEqual([expect.stringMatching(/last row, (line|row) 1[34] .* holds totals/)]);
    });
  });

  test('is left out of reference data, and with amounts and empty lines after it', async () => {
    const text = 't;x\n2025-01-06;1,50 €\n2025-01-07;2,00 €\nSumme;3,50 €\n;\n\n';
    expect((await count(text, { time: TIME }, { reference: true })).report.rows).toBe(2);
  });

  test('does not get a short file with a time column refused', async () => {
    const { report } = await count('t,x\n2025-01-06,1.5\n2025-01-07,2\nTotal,3.5\n', { time: TIME });
    expect(report).toMatchObject({ rows: 2, rejectedRows: 0, warnings: [expect.stringContaining('holds totals')] });
  });

  test.each([
    [
      'a category that is also called so',
      [{ ...rows[0], shop: 'Total' }, ...rows, { shop: 'Total', sold: 3, change: 1 }],
    ],
    ['a known category whose number happens to be the sum', [...rows, { shop: 'a', sold: 72, change: 15 }]],
    ['a row in which only one number adds up', [...rows, { shop: '', sold: 72, change: 3 }]],
    ['1, 2, 3', [{ x: 1 }, { x: 2 }, { x: 3 }]],
  ])('is not seen in %s', async (_, all) => {
    expect((await count(csvOf(all))).report.rows).toBe(all.length);
  });
});

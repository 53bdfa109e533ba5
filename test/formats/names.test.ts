import { describe, expect, test } from 'vitest';
import { count, countsOf, written } from '../ingest/count.js';
import { numeric } from './read.js';
import { workbookParts, zipped } from './workbook.js';

describe('a name matches whatever parts its words', () => {
  const settings = { time: { columns: ['order_date'] }, columns: numeric('unit_price') };

  test.each([
    ['CSV under a title', () => 'Sales,2025\nOrder Date,Unit-Price\n2025-01-06,2.5\n'],
    ['JSON', () => [{ orderDate: '2025-01-06', unit: { price: 2.5 } }]],
    ['Parquet', () => written(`SELECT '2025-01-06' AS "Order.Date", 2.5 AS "UnitPrice"`)],
  ])('in %s', async (_, dataOf) => {
    expect(countsOf((await count(await dataOf(), settings)).slices[0], 'unit_price')).toEqual({ 2.5: 1 });
  });

  test('unless two headers fit', async () => {
    await expect(count('Order Date,Unit Price,unitPrice\n2025-01-06,1,2\n', settings)).rejects.toThrow(
      '"unit_price" could be any of "Unit Price", "unitPrice"',
    );
  });

  test('but a closer spelling wins: in the header, in a row under it, and in a folder name', async () => {
    const priceOf = async (text, options) => countsOf((await count(text, settings, options)).slices[0], 'unit_price');
    expect(await priceOf('order_date,Unit Price,UNIT_PRICE\n2025-01-06,1,2\n')).toEqual({ 2: 1 });
    expect(await priceOf('Order Date,Unit Price\norder_date,unit_price\n2025-01-06,2\n')).toEqual({ 2: 1 });
    expect(await priceOf('order_date,Unit Price\n2025-01-06,1\n', { constants: { unit_price: '2' } })).toEqual({
      2: 1,
    });
  });

  test.each([
    [['q11'], 'q1_1'],
    [['id'], '_id'],
    [['a_b', 'ab'], 'ab'],
  ])('the columns %j are not all found in %s', async (names, header) => {
    await expect(count(`${header}\n1\n`, { columns: numeric(...names) })).rejects.toThrow(`"${names[0]}"`);
  });
});

describe('the sheet of a workbook', () => {
  const readMe = {
    name: 'Read me',
    rows: [
      ['Column', 'Meaning'],
      ['t', 'The day'],
      ['x', 'The amount'],
    ],
  };
  const table = (name, value) => ({
    name,
    rows: [
      ['t', 'x'],
      ['2025-01-06', value],
    ],
  });
  const rates = {
    name: 'Rates',
    rows: [
      ['currency', 'rate'],
      ['EUR', 1.1],
    ],
  };
  const book = (...sheets) => zipped(workbookParts(sheets));
  const time = { columns: ['t'] };

  test.each([
    ['declared columns', { time, columns: numeric('x') }, [readMe, rates, table('Orders', 2.5)]],
    ['only a time column', { time }, [readMe, rates, table('Orders', 2.5)]],
    ['no settings', {}, [readMe, table('Orders', 2.5)]],
    ['an empty first sheet', {}, [{ name: 'Sheet1', rows: [] }, table('Orders', 2.5)]],
    ['a first sheet that fits as well as another', { time }, [table('Orders', 2.5), table('Old', 1)]],
  ])('is found with %s', async (_, settings, sheets) => {
    const { slices, report } = await count(book(...sheets), settings);
    expect([countsOf(slices[0], 'x'), report.reading.format.sheet]).toEqual([{ 2.5: 1 }, 'Orders']);
    expect(report.warnings.at(-1)).toContain('Only the sheet "Orders" was read');
  });

  test('is not guessed among several that fit', async () => {
    await expect(count(book(readMe, table('May', 1), table('June', 2)), { time })).rejects.toThrow(
      'The sheets "May", "June" could each be the table. Set format.sheet',
    );
  });
});

import { describe, expect, test } from 'vitest';
import { previewFile } from '../../lib/formats/preview.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { TIME, count, countsOf, profileOf, times, written } from '../ingest/count.js';
import { categorical, numeric, saved, tempDir } from './read.js';

const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');
const namesOf = ({ columns }) => columns.map(({ name }) => name);
const FORMATS = [
  ['a JSON body', (rows) => rows],
  ['a JSON file', (rows) => ({ path: saved(JSON.stringify(rows)) })],
  ['NDJSON', (rows) => ({ path: saved(ndjson(rows)) })],
  ['Parquet', (rows) => written(`FROM read_json('${saved(ndjson(rows))}')`)],
];

describe.each(FORMATS)('nested objects in %s', (_, dataOf) => {
  const orders = times(30, (at) => ({
    payment: at === 0 ? null : { amount: at + 0.5, card: { brand: at % 2 ? 'visa' : 'amex' }, tags: ['a'] },
  }));

  test('are dotted columns, and lists are left out with a note', async () => {
    const { columns, report, slices } = await count(await dataOf(orders));
    expect(columns).toEqual([...numeric('payment.amount'), ...categorical('payment.card.brand')]);
    expect(report.leftOut).toEqual([{ name: 'payment.tags', reason: expect.stringContaining('lists') }]);
    expect(countsOf(slices[0], 'payment.card.brand')).toEqual({ amex: 14, visa: 15 });
    expect(profileOf(slices[0], 'payment.amount')).toMatchObject({ count: 29, missing: 1, invalid: 0 });
  });

  test('give times and segments', async () => {
    const rows = times(4, (at) => ({ meta: { t: `2025-01-0${6 + (at % 2)}`, shop: 'a' }, x: at }));
    const settings = { time: { columns: ['meta.t'] }, window: 'day', segments: ['meta.shop'], columns: numeric('x') };
    const { slices } = await count(await dataOf(rows), settings);
    expect(slices.map(({ rows, segment }) => [rows, segment?.value])).toEqual([
      [2, undefined],
      [2, 'a'],
      [2, undefined],
      [2, 'a'],
    ]);
  });

  test('are invalid cells of a column that names the object itself', async () => {
    const { report } = await count(await dataOf(orders), { columns: categorical('payment') });
    expect(report.columns).toEqual([{ name: 'payment', missing: 1, invalid: 29 }]);
  });

  test('give way to a column whose own name has the dot', async () => {
    const { slices } = await count(await dataOf([{ a: { b: 1.5, c: 1 }, 'a.b': 2.5 }]), { columns: numeric('a.b') });
    expect(countsOf(slices[0], 'a.b')).toEqual({ 2.5: 1 });
  });

  test('stay whole past 8 levels, where a declared column still reaches', async () => {
    const deep = (levels) => (levels === 0 ? 1.5 : { k: deep(levels - 1) });
    const name = (key, levels) => key + '.k'.repeat(levels - 1);
    const data = await dataOf([{ a: deep(7), b: deep(8) }]);
    const counted = await count(data);
    expect([namesOf(counted), counted.report.leftOut[0].name]).toEqual([[name('a', 8)], name('b', 8)]);
    const { slices } = await count(data, { columns: numeric(name('b', 9)) });
    expect(countsOf(slices[0], name('b', 9))).toEqual({ 1.5: 1 });
  });

  test('stay whole when their fields would pass the limit on columns, and do not refuse the file', async () => {
    const data = await dataOf([{ x: 1.5, wide: Object.fromEntries(times(10, (at) => [`f${at}`, at + 0.5])) }]);
    expect(namesOf(await count(data, { limits: { columns: 11 } }))).toHaveLength(11);
    expect(namesOf(await count(data, { limits: { columns: 10 } }))).toEqual(['x']);
    const { slices } = await count(data, { limits: { columns: 10 }, columns: numeric('wide.f3') });
    expect(countsOf(slices[0], 'wide.f3')).toEqual({ 3.5: 1 });
  });
});

test('an object under a name too long to store stays whole, since each field would repeat it', async () => {
  const { report } = await count([{ x: 1.5, ['k'.repeat(100_000)]: { a: 1, b: 2, c: 3 } }]);
  expect(report.leftOut).toHaveLength(1);
});

test('an object keyed by ids is one column, which is left out', async () => {
  const counted = await count(times(40, (at) => ({ x: at / 4, seen: { [`user${at}`]: 1 } })));
  expect([namesOf(counted), counted.report.leftOut.map(({ name }) => name)]).toEqual([['x'], ['seen']]);
});

test.each(FORMATS.slice(0, 3))(
  'a field of an object that is always null in %s is missing, not absent',
  async (_, dataOf) => {
    const { report } = await count(dataOf([{ payment: null }, { payment: null }]), {
      columns: numeric('payment.amount'),
    });
    expect(report.columns).toEqual([{ name: 'payment.amount', missing: 2, invalid: 0 }]);
  },
);

describe('a lone JSON object', () => {
  const rows = times(3, (at) => ({ t: '2025-01-06', x: at + 0.5, note: '"]}\\' }));
  const declared = { time: TIME, columns: numeric('x') };

  test.each([
    ['a page', { data: rows, next: null }],
    ['a page with a time and lists of its own', { t: '2025-02-01', errors: [], tags: ['a'], orders: rows }],
    ['a list further in', { ok: true, response: { hits: rows }, links: [{ rel: 'self' }] }],
  ])('gives the rows of %s', async (_, wrapper) => {
    for (const settings of [declared, { time: TIME }]) {
      const { slices } = await count(rows, settings);
      for (const text of [JSON.stringify(wrapper), `\ufeff${JSON.stringify(wrapper, null, 2)}\n`])
        expect((await count(text, settings)).slices).toEqual(slices);
    }
  });

  test('may be far longer than a line, and is previewed as it is read', async () => {
    const path = saved(JSON.stringify({ count: 9000, data: times(9000, (at) => rows[at % 3]) }));
    expect((await count({ path }, { limits: { lineBytes: 1000 } })).report.rows).toBe(9000);
    const preview = await previewFile(path, { format: {}, limits: DEFAULT_LIMITS, tempDir });
    expect(preview.names).toEqual(['t', 'x', 'note']);
  });

  test('is an empty batch when its list is empty', async () => {
    expect((await count('{"data": [], "next": null}', declared)).report.rows).toBe(0);
  });

  test('is one row when it has the columns itself', async () => {
    const { slices } = await count(JSON.stringify({ t: '2025-01-06', x: 9, data: rows }), declared);
    expect(countsOf(slices[0], 'x')).toEqual({ 9: 1 });
    expect(namesOf(await count('{"payment": {"amount": 12.5, "tags": ["a"]}}'))).toEqual(['payment.amount']);
  });

  test('is one row when its one list is a declared embedding', async () => {
    const { report } = await count('{"v": [1, 2, 3]}', { columns: [{ name: 'v', type: 'embedding' }] });
    expect(report).toMatchObject({ rows: 1, columns: [{ missing: 0, invalid: 0 }] });
  });

  test('says so when only its size chose the list', async () => {
    const { report } = await count(JSON.stringify({ shop: 'a', orders: rows }));
    expect([report.rows, report.warnings.at(-1)]).toEqual([3, expect.stringContaining('the list "orders"')]);
  });

  test.each([
    ['two lists that fit', JSON.stringify({ a: rows, b: rows }), /several lists.*"a", "b"/],
    ['a list that is cut off', JSON.stringify({ data: rows }).slice(0, -20), /cut off/],
    ['columns keyed by row number', '{"x": {"0": 1, "1": 2}, "y": {"0": 1, "1": 2}}', /orient="records"/],
  ])('is refused for %s', async (_, text, message) => {
    await expect(count(text)).rejects.toThrow(message);
  });
});

import { describe, expect, test } from 'vitest';
import { addDistinct, addHash, countDistinct, hashBytes, noDistinct } from '../../lib/ingest/columns/distinct-count.js';
import { TIME, count, countsOf, csvOf, times, written } from './count.js';

const verdicts = ({ columns, report }) =>
  Object.fromEntries([
    ...columns.map(({ name, type }) => [name, type]),
    ...(report.leftOut ?? []).map(({ name, reason }) => [name, reason]),
  ]);

const KINDS = {
  price: [(at) => (at * 37) / 8, 'numeric'],
  visits: [(at) => (at * at) % 211, 'numeric'],
  rain: [() => 0, 'numeric'],
  gappy: [(at) => (at % 3 ? 'NA' : at / 7), 'numeric'],
  stars: [(at) => 1 + (at % 5), 'categorical'],
  storeId: [(at) => 5000 + 17 * (at % 40), 'categorical'],
  zip: [(at) => ['02134', '10001', '94110'][at % 3], 'categorical'],
  city: [(at) => ['Oslo', 'None', 'NA'][at % 3], 'categorical'],
  paid: [(at) => at % 2 === 0, 'categorical'],
  order_id: [(at) => 1000 + 7 * at, /identifier/],
  n: [(at) => at, /counts the rows/],
  trace: [(at) => `123e4567-e89b-12d3-a456-${String(at % 200).padStart(12, '0')}`, /identifier/],
  email: [(at) => `user${at}@example.com`, /hardly a value repeats/],
  comment: [(at) => `the parcel came ${at % 200} days late`, /free text/],
  shipped: [(at) => `2025-02-${10 + (at % 9)} 10:30:00`, /dates or times/],
  created_at: [(at) => 1.7e9 + 61 * at, /dates or times/],
  modified_ms: [(at) => 1.7e12 + 61 * at, /dates or times/],
  date_key: [(at) => 20250101 + (at % 20), /dates or times/],
  time_spent_ns: [(at) => 2e8 + 1e7 * at, 'numeric'],
  unused: [() => null, /no values/],
};
const rows = times(300, (at) => ({
  t: '2025-01-06',
  ...Object.fromEntries(Object.entries(KINDS).map(([name, [cell]]) => [name, cell(at)])),
}));

describe('inferred columns', () => {
  test.each([
    ['JSON', rows],
    ['CSV', csvOf(rows)],
  ])('of %s get a type or a reason, and the time column neither', async (_, data) => {
    const counted = await count(data, { time: TIME });
    const expected = Object.entries(KINDS).map(([name, [, verdict]]) => [
      name,
      typeof verdict === 'string' ? verdict : expect.stringMatching(verdict),
    ]);
    expect(verdicts(counted)).toEqual(Object.fromEntries(expected));
    expect(counted.report.warnings).toEqual([expect.stringMatching(/^Left out.*"order_id".*"unused"/)]);
    expect(countsOf(counted.slices[0], 'zip')).toEqual({ '02134': 100, 10001: 100, 94110: 100 });
  });

  test('leave out what is nested, binary or a date in Parquet', async () => {
    const file = await written(`
      SELECT i / 3 AS x, [i] AS list, {'a': i} AS record, '\\xFF\\xFE'::BLOB AS raw, DATE '2025-01-01' AS day
      FROM range(50) r(i)`);
    const nested = expect.stringMatching(/nested or binary/);
    expect(verdicts(await count(file))).toEqual({
      x: 'numeric',
      list: nested,
      'record.a': expect.stringMatching(/identifier/),
      raw: nested,
      day: expect.stringMatching(/dates/),
    });
  });

  test('rest on the whole file: words, a key and values that only come late', async () => {
    const late = times(9000, (at) => (at < 8000 ? { code: at % 500, x: null } : { code: 'B7', x: at / 3, extra: 'a' }));
    const counted = await count(late.map((row) => JSON.stringify(row)).join('\n') + '\n\n');
    expect(verdicts(counted)).toEqual({ code: 'categorical', x: 'numeric', extra: 'categorical' });
    expect(counted.report.columns.map(({ missing }) => missing)).toEqual([0, 8000, 8000]);
  });

  test('keep measurements numeric despite a stray word, which is an invalid cell', async () => {
    const { columns, report } = await count(times(100, (at) => ({ x: at === 50 ? 'ERR' : at / 3 })));
    expect([columns[0].type, report.invalidExamples]).toEqual(['numeric', [{ line: 51, column: 'x', text: 'ERR' }]]);
  });

  test('keep a run of whole numbers that is all the data has', async () => {
    expect(verdicts(await count(times(50, (x) => ({ x }))))).toEqual({ x: 'numeric' });
  });

  test('pass over columns that no name could select', async () => {
    expect(verdicts(await count(',a,a,b,\n0,1,2,3.5,\n1,1,2,4.5,\n'))).toEqual({
      '': 'It has no name.',
      a: 'Another column has the same name.',
      b: 'numeric',
    });
  });

  test('do not take listed missing values for categories', async () => {
    const data = times(40, (at) => ({ x: at % 2 ? 'unknown' : at / 3 }));
    const { columns, report } = await count(data, { missingValues: ['unknown'] });
    expect([columns[0].type, report.columns[0].missing]).toEqual(['numeric', 20]);
  });
});

test.each([1, 2048, 2049, 30_000, 50_000, 300_000])('%i distinct values are told within 3%, however split', (size) => {
  const [whole, first, second] = times(3, noDistinct);
  for (let at = 0; at < size; at++) {
    const bytes = Buffer.from(`row ${at}`);
    const hash = hashBytes(bytes);
    for (const distinct of [whole, whole, at < 1000 ? first : second]) addHash(distinct, hash);
  }
  addDistinct(first, second);
  expect(countDistinct(first)).toBe(countDistinct(whole));
  expect(Math.abs(countDistinct(whole) / size - 1)).toBeLessThan(0.03);
});

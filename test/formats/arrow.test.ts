import { Null, Table, makeData, makeVector, tableFromArrays, tableToIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { TIME, count, countsOf, times } from '../ingest/count.js';
import { arrowFixture } from './packed.js';
import { categorical, numeric } from './read.js';

describe.each(['pyarrow-lz4.feather', 'pyarrow-zstd.arrows', 'polars-zstd.arrow'])('%s', (name) => {
  const bytes = arrowFixture(name);
  const columns = [
    ...numeric('x', 'payment.amount'),
    ...categorical('local', 'day', 'clock', 'single', 'big', 'price', 'flag', 'text', 'kind'),
  ];

  test.each([
    ['inferred', { time: TIME }],
    ['declared', { time: { ...TIME, zone: 'Asia/Tokyo' }, columns, segments: ['kind'] }],
  ])('counts as the same table in Parquet, with %s columns', async (_, settings) => {
    const [own, twin] = [await count(bytes, settings), await count(arrowFixture('twin.parquet'), settings)];
    expect(own.report).toEqual({ ...twin.report, reading: { ...twin.report.reading, format: { type: 'arrow' } } });
    expect([own.report.rows, own.slices]).toEqual([300, twin.slices]);
  });

  test('is refused when it is cut off, or larger than the limit once unpacked', async () => {
    await expect(count(bytes.subarray(0, -100))).rejects.toThrow('Arrow file is cut off');
    await expect(count(bytes, { limits: { unpackedBytes: bytes.length } })).rejects.toThrow('UNPACKED_BYTES');
  });
});

test.each(['file', 'stream'])('an Arrow %s is read across blocks, and without rows', async (form) => {
  const table = tableFromArrays({ x: Float64Array.from(times(5000, (at) => (at % 2) + 0.5)) });
  expect(countsOf((await count(tableToIPC(table, form))).slices[0], 'x')).toEqual({ 0.5: 2500, 1.5: 2500 });
  expect((await count(tableToIPC(new Table(table.schema), form), { columns: numeric('x') })).report.rows).toBe(0);
});

test('a record batch past 512 MiB is refused by its stated size', async () => {
  const nulls = makeVector(makeData({ type: new Null(), length: 2 ** 29 + 1 }));
  await expect(count(Buffer.from(tableToIPC(new Table({ x: nulls }))))).rejects.toThrow('Write smaller batches');
});

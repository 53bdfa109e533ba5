import { readFileSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { previewFile } from '../../lib/formats/preview.js';
import { categorical, numeric, read, saved, tempDir } from '../formats/read.js';

const DATA = new URL('../../../shared/data/', import.meta.url);
const file = (name) => readFileSync(new URL(name, DATA));

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const cellsOf = (windows, name) =>
  windows.flatMap(({ columns: { [name]: column } }) =>
    column.values.flatMap((value, at) => Array(column.counts[at]).fill(value)),
  );

test('the household file that a spreadsheet saved gives the profiles of the original', async () => {
  const settings = { time: { columns: ['Date', 'Time'] } };
  const original = await read(file('household_power_consumption_2007H1.txt'), settings);
  const mangled = await read(file('household_2007H1_spreadsheet_mangled.csv'), settings);
  expect(mangled.report).toMatchObject({ rows: 260_640, rejectedRows: 0, leftOut: [{ name: 'index' }] });
  expect(mangled.report.reading.time.formats).toEqual(['d/M/yy HH:mm:ss', 'd/M/yyyy HH:mm:ss']);
  expect(mangled.columns).toHaveLength(7);
  expect(mangled.windows).toEqual(original.windows);
});

// Expected figures were worked out with pandas and pyarrow.
test.each([
  ['SeoulBikeData.csv', ['Date', 'Hour'], 8760, '2017-12-01', '2018-11-30', 'Temperature(°C)', 112_854.4],
  ['hour.csv', ['dteday', 'hr'], 17_379, '2011-01-01', '2012-12-31', 'cnt', 3_292_679],
])('%s loads unchanged', async (name, columns, rows, first, last, column, total) => {
  const { report, windows } = await read(file(name), { time: { columns } });
  expect(report).toMatchObject({
    rows,
    rejectedRows: 0,
    reading: { time: { first: `${first}T00:00:00.000Z`, last: `${last}T23:00:00.000Z` } },
  });
  expect(sum(report.columns.map(({ missing, invalid }) => missing + invalid))).toBe(0);
  expect(sum(windows.map((window) => window.rows))).toBe(rows);
  expect(sum(cellsOf(windows, column))).toBeCloseTo(total, 5);
});

test.each([
  ['01', { '2009-01': 1, '2021-12': 3, '2022-01': 62_491 }, 6295, 4_859_525.73],
  ['02', { '2009-01': 1, '2022-01': 20, '2022-02': 69_376, '2022-03': 2 }, 7421, 6_673_059.86],
  ['03', { '2022-02': 23, '2022-03': 78_513, '2022-04': 1 }, 8065, 5_230_139.93],
])('the taxi file of month %s loads unchanged', async (month, rowsByMonth, missing, miles) => {
  const { report, windows } = await read(file(`green_tripdata_2022-${month}.parquet`), {
    time: { columns: ['lpep_pickup_datetime'] },
    window: 'month',
  });
  expect(Object.fromEntries(windows.map(({ start, rows }) => [start.slice(0, 7), rows]))).toEqual(rowsByMonth);
  expect(report.rejectedRows).toBe(0);
  expect(report.columns).toContainEqual({ name: 'passenger_count', missing, invalid: 0 });
  expect(report.leftOut.map(({ name }) => name)).toEqual(['lpep_dropoff_datetime', 'ehail_fee']);
  expect(sum(cellsOf(windows, 'trip_distance'))).toBeCloseTo(miles, 3);
});

const filesIn = (folder, ending) =>
  readdirSync(new URL(`formats/${folder}`, DATA))
    .filter((name) => name.endsWith(ending))
    .map((name) => name.slice(0, -ending.length));

test.each(filesIn('csv-spectrum', '.csv'))('csv-spectrum: %s', async (name) => {
  const [content, json] = ['csv', 'json'].map((ending) => file(`formats/csv-spectrum/${name}.${ending}`));
  const expected = JSON.parse(json.toString());
  const { names, rows } = await previewFile(saved(content), { format: {}, limits: DEFAULT_LIMITS, tempDir });
  expect([names, ...rows]).toEqual([Object.keys(expected[0]), ...expected.map(Object.values)]);
  const settings = { columns: categorical(...names) };
  expect((await read(content, settings)).windows).toEqual((await read(json, settings)).windows);
});

describe('parquet-testing', () => {
  const parquet = (name) => file(`formats/parquet-testing/${name}.parquet`);
  const decimals = { rows: 24, sums: { value: 300 } };
  const pair = {
    rows: 2,
    sums: { bigint_col: 10, float_col: 1.100000023841858, double_col: 10.1 },
    texts: { bool_col: ['false', 'true'], string_col: ['0', '1'] },
  };
  const FILES = {
    alltypes_dictionary: pair,
    'alltypes_plain.snappy': pair,
    alltypes_plain: {
      rows: 8,
      sums: { id: 28, tinyint_col: 4, double_col: 40.4 },
      texts: { date_string_col: ['01/01/09', '02/01/09', '03/01/09', '04/01/09'] },
    },
    alltypes_tiny_pages: {
      rows: 7300,
      sums: { id: 26_641_350, smallint_col: 32_850, float_col: 36_134.999738931656, double_col: 331_785 },
    },
    byte_array_decimal: decimals,
    fixed_length_decimal: decimals,
    int32_decimal: decimals,
    int64_decimal: decimals,
    'byte_stream_split.zstd': { rows: 300, sums: { f32: 8.258872919715941, f64: -41.22919022747558 } },
    'datapage_v2.snappy': { rows: 5, sums: { b: 15, c: 16 }, texts: { a: ['abc'] }, missing: 1, nested: ['e'] },
    float16_nonzeros_and_nans: { rows: 8, sums: { x: 0 }, missing: 2, values: [-2, -1, 0, 1, 2] },
    int32_with_null_pages: { rows: 1000, sums: { int32_field: -12_383_254_597 }, missing: 275 },
    int96_from_spark: { rows: 6 },
    lz4_raw_compressed: { rows: 4, sums: { c0: 6_374_419_202, v11: 99.525 }, texts: { c1: ['abc', 'def'] } },
    nan_in_stats: { rows: 2, sums: { x: 1 }, missing: 1 },
    'nested_lists.snappy': { rows: 3, sums: { b: 3 }, nested: ['a'] },
    'nulls.snappy': { rows: 8, sums: { 'b_struct.b_c_int': 0 }, missing: 8 },
    single_nan: { rows: 1, sums: { mycol: 0 }, missing: 1 },
  };

  test.each(filesIn('parquet-testing', '.parquet'))('%s', async (name) => {
    const { rows, sums = {}, texts = {}, missing = 0, nested = [], values } = FILES[name];
    const inferred = (await read(parquet(name))).report;
    expect(inferred).toMatchObject({ rows, rejectedRows: 0 });
    expect((inferred.leftOut ?? []).filter(({ reason }) => /nested/.test(reason)).map((column) => column.name)).toEqual(
      nested,
    );

    const columns = [...numeric(...Object.keys(sums)), ...categorical(...Object.keys(texts))];
    const { report, windows } = await read(parquet(name), { columns });
    expect(sum(report.columns.map((column) => column.missing))).toBe(missing);
    expect(sum(report.columns.map((column) => column.invalid))).toBe(0);
    for (const [column, total] of Object.entries(sums)) expect(sum(cellsOf(windows, column))).toBeCloseTo(total, 6);
    for (const [column, kept] of Object.entries({ ...texts, ...(values && { x: values }) }))
      expect(windows[0].columns[column].values).toEqual(kept);
  });

  test('INT96 times are read, and those past the year 9998 rejected', async () => {
    const { report, windows } = await read(parquet('int96_from_spark'), {
      time: { columns: ['a'] },
      window: 'hour',
      columns: [],
      maxRejectedShare: 1,
    });
    expect(windows.map(({ start }) => start.slice(0, 13))).toEqual(['2024-01-01T01', '2024-01-01T20', '2024-12-30T23']);
    expect(report.rejectedExamples.map(({ line }) => line)).toEqual([3, 5, 6]);
  });
});

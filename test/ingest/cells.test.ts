import { describe, expect, test } from 'vitest';
import { categorical, numeric } from '../formats/read.js';
import { MONDAY, TIME, count, countsOf, csvOf, times, written } from './count.js';

const column = (cells) => cells.map((x) => ({ k: 'row', x }));

describe.each([
  ['JSON', column],
  ['CSV', (cells) => csvOf(column(cells))],
])('in %s', (_, dataOf) => {
  test('a numeric cell is a value, missing or invalid', async () => {
    const cells = [
      '1',
      '1.0',
      '1e0',
      ' 1 ',
      '-0',
      '0',
      'Infinity',
      'abc',
      '1e999',
      '',
      'NA',
      'n/a',
      '?',
      '-999.0',
      'x',
    ];
    const { slices, report } = await count(dataOf(cells), { columns: numeric('x'), missingValues: [-999, 'x'] });
    expect(countsOf(slices[0], 'x')).toEqual({ 0: 2, 1: 4 });
    expect(report.columns).toEqual([{ name: 'x', missing: 6, invalid: 3 }]);
    expect(report.warnings).toEqual([expect.stringMatching(/"x" has 3 invalid cells: "Infinity" on (line 8|row 7)/)]);
  });

  test('a category is its text, and only an empty one is missing', async () => {
    const cells = [7, '7', '007', true, 'true', 'NA', ' NA', 'None', 'e\u0301', '\u00e9', '', null];
    const { slices, report } = await count(dataOf(cells), { columns: categorical('x') });
    expect(countsOf(slices[0], 'x')).toEqual({ 7: 2, '007': 1, true: 2, NA: 2, None: 1, é: 2 });
    expect(report.columns[0].missing).toBe(2);
  });

  test('a declared column that is absent is refused by name', async () => {
    await expect(count(dataOf([1]), { time: TIME, columns: numeric('X', 'y') })).rejects.toThrow(
      'lacks the columns "y", "t"; it has "k", "x"',
    );
  });

  test('rows without time take `at`, and reference rows need no time column', async () => {
    const [timed, reference] = await Promise.all([
      count(dataOf([1]), { columns: numeric('x'), window: 'day', time: { zone: 'Asia/Tokyo' } }),
      count(dataOf([1]), { columns: numeric('x'), time: TIME }, { reference: true }),
    ]);
    expect(timed.slices).toMatchObject([{ window: { start: MONDAY - 9 * 3_600_000 }, rows: 1 }]);
    expect(reference.slices).toMatchObject([{ window: null, rows: 1 }]);
  });
});

test('typed Parquet cells are the categories and numbers that their text is', async () => {
  const file = await written(`
    SELECT 7::TINYINT AS a, 7.0::DOUBLE AS b, 7.00::DECIMAL(9,2) AS c, true AS d, 9007199254740993 AS e, 0.1::FLOAT AS f,
      unnest(['nan', '-inf', '-0.0', NULL]::DOUBLE[]) AS x`);
  const { slices, report } = await count(file, { columns: [...categorical(...'abcdef'), ...numeric('x')] });
  expect([...'abcdefx'].map((name) => Object.keys(countsOf(slices[0], name)).join())).toEqual([
    ...['7', '7', '7', 'true', '9007199254740993', '0.1', '0'],
  ]);
  expect(report.columns.at(-1)).toEqual({ name: 'x', missing: 2, invalid: 1 });
});

test('64-bit codes in Parquet keep their digits, also where only some rows have long ones', async () => {
  const codes = ['-5', '4294967296', '-9007199254740991', '-9007199254740993', '9223372036854775807'];
  const file = await written(`
    SELECT [${codes}, NULL][if(n % 2 = 0, 6, 1 + n // 2 % if(n // 2048 = 1, 5, 3))]::BIGINT AS code
    FROM range(6144) numbers(n)`);
  const { slices, report } = await count(file, { columns: categorical('code') });
  expect(Object.keys(countsOf(slices[0], 'code')).sort()).toEqual(codes.sort());
  expect(report.columns).toEqual([{ name: 'code', missing: 3072, invalid: 0 }]);
});

test('lines that two stray quotes join get a warning, and an ordinary cell of two lines gets none', async () => {
  const warningsOf = async (rows) =>
    (await count(`x,c\n1,a\n${rows}\n5,e\n`, { columns: numeric('x') })).report.warnings;
  expect(await warningsOf('2,"pipe\n3,b\n4,pipe 5"')).toEqual([
    expect.stringMatching(/3 lines from line 3.*format\.quote/),
  ]);
  expect(await warningsOf('2,"a long\npipe"')).toEqual([]);
});

test('no rows make no slices, and lack no column', async () => {
  for (const data of ['[]', 't,x\n']) {
    expect(await count(data, { time: TIME, columns: numeric('x') })).toMatchObject({ slices: [], report: { rows: 0 } });
  }
});

describe('rejected rows', () => {
  const data = csvOf(times(5000, (at) => ({ t: at % 100 === 99 ? 'soon' : '2025-01-06', x: at === 99 ? 'bad' : 1 })));
  const settings = { time: TIME, columns: numeric('x') };

  test('up to maxRejectedShare are counted, and their cells are not', async () => {
    const { report } = await count(data, settings);
    expect(report).toMatchObject({ rows: 4950, rejectedRows: 50, columns: [{ invalid: 0 }] });
    expect(report.rejectedExamples.map(({ line }) => line)).toEqual([101, 201, 301, 401, 501]);
    expect(report.invalidExamples).toBeUndefined();
  });

  test('one more refuses the batch', async () => {
    await expect(count(`${data}1,2,3\n`, settings)).rejects.toThrow(
      /^51 of 5001 rows.*maxRejectedShare.*line 101 \("soon"\)/,
    );
  });
});

describe('the decimal mark', () => {
  const valuesOf = async (text, settings) => {
    const { slices, columns } = await count(text, { columns: numeric('a', 'b'), ...settings });
    return columns.map(({ name }) =>
      Object.keys(countsOf(slices[0], name))
        .map(Number)
        .sort((x, y) => x - y),
    );
  };

  test.each([
    ['its own last cell', `a;b\n${'1.234;1\n'.repeat(3000)}2,5;1\n`, {}, [[2.5, 1234], [1]]],
    [
      'each column for itself',
      'a;b\n1,234;1,234\n2,5;2.5\n',
      {},
      [
        [1.234, 2.5],
        [2.5, 1234],
      ],
    ],
    ['another column', 'a;b\n1.234;0,5\n', {}, [[1234], [0.5]]],
    ['an earlier file', 'a;b\n1,234;1\n', { remembered: { decimal: ',' } }, [[1.234], [1]]],
    ['this file before an earlier one', 'a;b\n1,234;0.5\n', { remembered: { decimal: ',' } }, [[1234], [0.5]]],
    ['a setting by column', 'a;b\n1,234;1,234\n', { format: { decimal: { A: ',', b: '.' } } }, [[1.234], [1234]]],
    ['commas between the cells', 'a,b\n1.234,1\n', { remembered: { decimal: ',' } }, [[1.234], [1]]],
  ])('is taken from %s', async (_, text, settings, values) => {
    expect(await valuesOf(text, settings)).toEqual(values);
  });

  test.each(['a;b\n1.234;1\n', 'a,b\n"1,234",1\n'])('is asked for in %j', async (text) => {
    await expect(valuesOf(text)).rejects.toThrow(/"a".*could be 1.234 or 1234.*format\.decimal/);
  });

  test('that a column mixes makes the rarer cells invalid, and says why', async () => {
    const { report } = await count('a;b\n1,5;1\n2,5;1\n3.5;1\n', { columns: numeric('a') });
    expect(report.warnings).toEqual([expect.stringMatching(/"3.5" on line 4.*mixes decimal points and commas/)]);
  });

  test('does not hide a listed missing value', async () => {
    expect(await valuesOf('a;b\n-99,9;-99,9\n0,5;1\n', { missingValues: ['-99,9'] })).toEqual([[0.5], [1]]);
  });
});

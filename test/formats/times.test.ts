import fc from 'fast-check';
import { DateTime } from 'luxon';
import { describe, expect, test } from 'vitest';
import { looksLikeTime } from '../../lib/formats/times/detect.js';
import { mergeFindings } from '../../lib/formats/times/findings.js';
import { timeFormatProblem } from '../../lib/formats/times/format.js';
import { timeRules } from '../../lib/formats/times/order.js';
import { timeReader } from '../../lib/formats/times/reader.js';
import { instantOfWall } from '../../lib/windows/zones.js';

function textCells(texts) {
  let end = 0;
  const ends = Int32Array.from(texts, (text) => (end += Buffer.byteLength(text)));
  return { kind: 'text', bytes: Buffer.from(texts.join('')), starts: ends.map((_, row) => ends[row - 1] ?? 0), ends };
}

/** A bar parts the columns of a row. */
function columnsOf(rows) {
  return rows[0].split('|').map((_, column) => textCells(rows.map((row) => row.split('|')[column] ?? '')));
}

function readCells(columns, rows, { dateOrder, ...time } = {}) {
  const reader = timeReader(timeRules({ zone: 'UTC', ...time }, { dateOrder }, {}, 'csv'));
  const times = [...reader.read(columns, { rows, lineOf: () => 1 })];
  return { times, findings: reader.findings(), reason: reader.rejection(columns, 0).reason };
}

const readTexts = (rows, settings) => readCells(columnsOf(rows), rows.length, settings);
const utc = (text) => Date.parse(`${text}Z`);

describe('a written time', () => {
  test.each([
    ['2024-03-14T15:09:26.535897Z', '2024-03-14T15:09:26.535'],
    ['2024-03-14t15:09:26,5z', '2024-03-14T15:09:26.500'],
    ['2024-03-14 15:09:26+01', '2024-03-14T14:09:26'],
    ['2024-03-14 15:09-05', '2024-03-14T20:09'],
    ['2024-03-14T15-05:00', '2024-03-14T20:00'],
    ['2024-03-14 15:09:26 -0330', '2024-03-14T18:39:26'],
    ['2024-03-14 15:09:26.5 +0000 UTC', '2024-03-14T15:09:26.500'],
    ['2024-03-14T15:09:26+01:00[Europe/Paris]', '2024-03-14T14:09:26'],
    ['2024-03-14 15:09 PDT', '2024-03-14T22:09'],
    ['2024-03-14_15-09-26', '2024-03-14T15:09:26'],
    ['2024/3/4', '2024-03-04T00:00'],
    ['2024-03', '2024-03-01T00:00'],
    ['March 2024', '2024-03-01T00:00'],
    ['20240314', '2024-03-14T00:00'],
    ['20240314T150926Z', '2024-03-14T15:09:26'],
    ['20240314150926', '2024-03-14T15:09:26'],
    ['2024年3月14日 15:09', '2024-03-14T15:09'],
    ['２０２４－０３－１４', '2024-03-14T00:00'],
    ['Thu, 14 Mar 2024 15:09:26 GMT', '2024-03-14T15:09:26'],
    ['Thu Mar  7 15:09:26 2024', '2024-03-07T15:09:26'],
    ['Thu Mar 14 2024 15:09:26 GMT+0100 (Central European Standard Time)', '2024-03-14T14:09:26'],
    ['14/Mar/2024:15:09:26 +0100', '2024-03-14T14:09:26'],
    ['14MAR2024:15:09:26', '2024-03-14T15:09:26'],
    ['14. März 2024', '2024-03-14T00:00'],
    ['14 de marzo de 2024', '2024-03-14T00:00'],
    ['Sept. 3rd, 2024 at 3pm', '2024-09-03T15:00'],
    ['14/3/24 12:05\u202fa.m.', '2024-03-14T00:05'],
    ['14/3/69 12:05 PM', '1969-03-14T12:05'],
    [' 14.3.68 | 18.00.00 ', '2068-03-14T18:00'],
    ['15:09|14.03.2024', '2024-03-14T15:09'],
    ['2024-03-14|24', '2024-03-15T00:00'],
    ['2024-03-14|7.0', '2024-03-14T07:00'],
    ['2024-03-14|0730', '2024-03-14T07:30'],
    ['2024-03-14 00:00:00|7', '2024-03-14T07:00'],
    ['2024|3|14|15|9', '2024-03-14T15:09'],
    ['2024.0|3.0|14.0|15.0', '2024-03-14T15:00'],
    ['2016-12-31 23:59:60', '2016-12-31T23:59:59'],
    ['1710428966.5', '2024-03-14T15:09:26.500'],
    ['1710428966535897', '2024-03-14T15:09:26.535'],
    ['1710428966535897000', '2024-03-14T15:09:26.535'],
  ])('%s is %s', (text, expected) => {
    const { times, findings } = readTexts([text]);
    expect(times).toEqual([utc(expected)]);
    const [format] = findings.formats;
    expect(timeFormatProblem(format)).toBeUndefined();
    expect(readTexts([text], { format }).times).toEqual(times);
  });

  test.each([
    ['yyyyDDD', '2024366', '2024-12-31T00:00'],
    ['yyMMdd Hmm', '240314|509', '2024-03-14T05:09'],
    ['d/M/yyyy', '14/3/24', '2024-03-14T00:00'],
    ["yyyy-MM-ddTh 'o''clock' a", "2024-03-14T3 o'clock PM", '2024-03-14T15:00'],
    ['yyyy', '2024', '2024-01-01T00:00'],
    ['epoch-seconds', '-1', '1969-12-31T23:59:59'],
    ['spreadsheet-days', '45365,37499999', '2024-03-14T09:00'],
  ])('with the format %s, %s is %s', (format, text, expected) => {
    expect(readTexts([text], { format }).times).toEqual([utc(expected)]);
  });

  test.each([
    ['', /empty/],
    ['2024-03-14|', /Part of the time is empty/],
    ['2023-02-29', /no such date/],
    ['2024-03-14 24:01', /no such time/],
    ['2024-03-14 13:00 AM', /no such time/],
    ['0001-01-01', /outside 1000 to 9998/],
    ['9999-12-31', /outside 1000 to 9998/],
    ['2024-03-14 15:09 IST', /time\.format/],
    ['2024-03-14|7.5', /time\.format/],
    ['2024-03-14|730', /time\.format/],
    ['15:09', /no date/],
    ['0', /time\.format/],
    ['45365', /spreadsheet-days/],
    ['1.71043E+12', /rounded/],
    ['14-03-24', /does not fit/, 'yyyy-MM-dd'],
    ['2024-03-14', /does not fit/, 'd/M/yyyy'],
  ])('"%s" is rejected', (text, why, format) => {
    expect(readTexts([text], { format })).toMatchObject({ times: [NaN], reason: expect.stringMatching(why) });
  });
});

test('typed cells are placed by their kind, and join with an hour', () => {
  const noon = utc('2024-07-01T12:00');
  const cells = (kind, ...values) => ({ kind, values: Float64Array.from(values) });
  const paris = { zone: 'Europe/Paris', format: 'd/M/yyyy H' };
  expect(readCells([cells('instant', noon, NaN, 3e14)], 3, paris).times).toEqual([noon, NaN, NaN]);
  expect(readCells([cells('local', noon)], 1, paris).times).toEqual([utc('2024-07-01T10:00')]);
  expect(readCells([cells('date', utc('2024-07-01T00:00')), cells('numbers', 14)], 1, paris).times).toEqual([noon]);
  expect(readCells([{ kind: 'mixed', values: [noon, '2024-07-01 12:00', null, {}, true] }], 5).times).toEqual([
    noon,
    noon,
    NaN,
    NaN,
    NaN,
  ]);
});

test.each([
  ['Europe/Paris', '2024-03-30'],
  ['America/New_York', '2024-11-02'],
  ['America/Sao_Paulo', '2018-11-03'],
  ['Australia/Lord_Howe', '2024-04-06'],
  ['Pacific/Apia', '2011-12-29'],
])('no row is lost where the clocks of %s change after %s', (zone, day) => {
  const walls = Array.from({ length: 600 }, (_, step) => Date.parse(day) + step * 7 * 60_000);
  const texts = walls.map((wall) => new Date(wall).toISOString().slice(0, 16));
  expect(readTexts(texts, { zone }).times).toEqual(walls.map((wall) => instantOfWall(wall, zone)));
});

test.each([
  ['YYYY-MM-DD', /Write yyyy/],
  ['yyyy-mm-dd', /no month/],
  ['yyyy-MM-dd HH:MM', /month twice/],
  ['yyyy-MM-dd hh:mm', /AM and PM/],
  ['%Y-%m-%d', /not % codes/],
  ['HH:mm', /no year/],
  ["yyyy 'at", /quote/],
  ['unix', /epoch-seconds/],
])('the format %s is refused', (format, why) => expect(timeFormatProblem(format)).toMatch(why));

test('dates and clocks look like times, and codes do not', () => {
  const times = ['2024-03-14', '3/14/24 5:00 PM', '14 Mar 2024', '18.00.00', '5:30'];
  expect(
    [...times, '20240314', '1.2.3', '10.0.0.1', '55-66-77', '12 ABC 2024', '1234-56'].filter(looksLikeTime),
  ).toEqual(times);
});

describe('for any rows', () => {
  const FORMATS = [
    "yyyy-MM-dd'T'HH:mm:ss.SSSZZ",
    'yyyy-MM-dd HH:mm:ss',
    'd/M/yyyy|H:mm:ss',
    'dd.MM.yy HH.mm.ss',
    'MMM d, yyyy|h:mm:ss a',
    'yyyy|M|d|H|m|s',
    'yyyy-MM-dd|HH:mm',
  ];
  const series = fc
    .tuple(
      fc.integer({ min: 0, max: 5e7 }),
      fc.array(fc.oneof(fc.nat(90), fc.nat(1e5)), { minLength: 1, maxLength: 12 }),
    )
    .map(([first, steps]) => steps.map((step) => (first += step) * 60_000));
  const write = (times, format) =>
    times.map((time) => DateTime.fromMillis(time, { zone: 'UTC', locale: 'en-US' }).toFormat(format));

  test('what another library writes is read back', () => {
    const property = fc.property(series, fc.constantFrom(...FORMATS), (times, format) => {
      expect(readTexts(write(times, format)).times).toEqual(times);
    });
    fc.assert(property, { seed: 6, numRuns: 300 });
  });

  test('a row reads the same alone as after others, however they are damaged', () => {
    const edit = fc.tuple(fc.nat(11), fc.nat(30), fc.nat(1), fc.constantFrom(...'01239 :-/.,+TZp\0é', '', '00'));
    const property = fc.property(series, fc.constantFrom(...FORMATS), fc.array(edit), (times, format, edits) => {
      const rows = write(times, format);
      for (const [row, at, cut, put] of edits) {
        if (row < rows.length && rows[row][at] !== '|')
          rows[row] = rows[row].slice(0, at) + put + rows[row].slice(at + cut);
      }
      const together = readTexts(rows);
      const alone = rows.map((row) => readTexts([row]));
      expect(together.times).toEqual(alone.map(({ times }) => times[0]));
      const merged = mergeFindings(alone.map(({ findings }) => findings));
      for (const kind of ['dmy', 'mdy', 'either']) expect(together.findings[kind].rows).toBe(merged[kind].rows);
    });
    fc.assert(property, { seed: 6, numRuns: 1000 });
  });
});

test('a row with a date and no clock is rejected for that', () => {
  expect(readTexts(['2024-03-14|']).reason).toBe('Part of the time is empty.');
});

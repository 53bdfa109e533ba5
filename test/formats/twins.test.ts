import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { DateTime } from 'luxon';
import { describe, expect, test } from 'vitest';
import { categorical, csv, numeric, read } from './read.js';
import { serial, workbook } from './workbook.js';

const HEADER = ['when', 'Größe', 'city'];
const ROWS = [
  ['2024-01-05T00:00:00Z', 1234.5, 'Zürich'],
  ['2024-01-05T09:00:00Z', -0.25, '007'],
  ['2024-02-13T12:00:00Z', 2500000, 'Besançon'],
  ['2024-11-03T18:00:00Z', 7, 'Zürich'],
];
const SETTINGS = {
  time: { columns: ['when'] },
  window: 'hour',
  columns: [...numeric('Größe'), ...categorical('city')],
};

const TABLE = [HEADER, ...ROWS];
const CLEAN = csv(TABLE);

const one = (value) => ({ values: [value], counts: [1], missing: 0, invalid: 0 });
const TWIN = ROWS.map(([when, size, city]) => ({
  start: new Date(when).toISOString(),
  rows: 1,
  columns: { Größe: one(size), city: one(city) },
}));

async function expectTwin(content, settings) {
  const { windows, report } = await read(content, { ...SETTINGS, ...settings });
  expect(windows).toEqual(TWIN);
  expect(report).toMatchObject({ rows: ROWS.length, rejectedRows: 0, warnings: [] });
  return report;
}

const objects = ROWS.map((row) => Object.fromEntries(HEADER.map((name, at) => [name, row[at]])));
const withNumbers = (write, delimiter) =>
  csv([HEADER, ...ROWS.map(([when, size, city]) => [when, write(size), city])], delimiter);

describe('a file reads as its clean twin', () => {
  test.each([
    ['the clean file', CLEAN, { encoding: 'utf-8', delimiter: ',', headerLine: 1 }],
    ['UTF-8 with a mark', `\ufeff${CLEAN}`],
    ['UTF-16LE with a mark', iconv.encode(`\ufeff${CLEAN}`, 'utf-16le'), { encoding: 'utf-16le' }],
    ['UTF-16BE with a mark', iconv.encode(`\ufeff${CLEAN}`, 'utf-16be'), { encoding: 'utf-16be' }],
    ['UTF-16 without a mark', iconv.encode(CLEAN, 'utf-16le')],
    ['Latin-1', Buffer.from(CLEAN, 'latin1'), { encoding: 'windows-1252' }],
    ['CRLF', csv(TABLE, ',', '\r\n')],
    ['CR', csv(TABLE, ',', '\r')],
    ['mixed line ends', CLEAN.replace('\n', '\r').replace('007\n', '007\r\n')],
    ['no last line end', CLEAN.trimEnd()],
    ['semicolons', csv(TABLE, ';'), { delimiter: ';' }],
    ['tabs', csv(TABLE, '\t'), { delimiter: '\t' }],
    ['bars', csv(TABLE, '|'), { delimiter: '|' }],
    ['a sep= line', `sep=^\n${csv(TABLE, '^')}`, { delimiter: '^', headerLine: 2 }],
    ['every cell quoted', csv(TABLE.map((row) => row.map((cell) => `"${cell}"`)))],
    ['title rows', `Sales report\nMade on 1 May, by hand\n\n${CLEAN}`, { headerLine: 4 }],
    ['a title row padded with separators', `Sales report,,\n,,\n${CLEAN}`, { headerLine: 3 }],
    ['empty rows', `\n${csv(TABLE, ',', '\n\n')}  \n`],
    ['rows of only separators', csv(TABLE, ',', '\n,,\n')],
    ['empty trailing columns', csv(TABLE, ',', ',,,\n')],
    ['a separator after each row but the header', csv([HEADER]) + csv(ROWS, ',', ',\n')],
    ['a header in capitals', CLEAN.replace('when,Größe,city', 'WHEN,GRÖßE,City')],
    ['a header with outer spaces', CLEAN.replace('when,Größe,city', ' when ,Größe\u00a0, city')],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['gzip', gzipSync(CLEAN)],
    ['gzipped UTF-16', gzipSync(iconv.encode(`\ufeff${CLEAN}`, 'utf-16le'))],
    ['JSON', JSON.stringify(objects), { type: 'json' }],
    ['NDJSON', objects.map((row) => JSON.stringify(row)).join('\r\n'), { type: 'ndjson' }],
    [
      'xlsx with date cells',
      workbook([['Report'], [], HEADER, ...ROWS.map(([when, ...rest]) => [[serial(when), 22], ...rest])]),
      { type: 'xlsx', headerLine: 3 },
    ],
    ['a decimal comma', withNumbers((size) => String(size).replace('.', ','), ';'), { decimal: ',' }],
    ['a quoted decimal comma', withNumbers((size) => `"${String(size).replace('.', ',')}"`), { decimal: ',' }],
    ['commas between thousands', withNumbers((size) => `"${size.toLocaleString('en-US')}"`), { decimal: '.' }],
    ...['de-DE', 'fr-FR', 'de-CH', 'en-IN', 'sv-SE'].map((locale) => [
      `numbers as in ${locale}`,
      withNumbers((size) => size.toLocaleString(locale), ';'),
    ]),
    ['exponents', withNumbers((size) => size.toExponential().toUpperCase())],
    ['exponents with a decimal comma', withNumbers((size) => size.toExponential().replace('.', ','), ';')],
    ['spaces around numbers', withNumbers((size) => `  ${size} `)],
  ])('%s', async (_, content, format = {}) => {
    expect((await expectTwin(content)).reading.format).toMatchObject(format);
  });

  test('another encoding, by a setting', () =>
    expectTwin(iconv.encode(CLEAN, 'cp850'), { format: { encoding: 'cp850' } }));

  test('Windows-1252 keeps the signs that Latin-1 lacks', async () => {
    const { windows } = await read(iconv.encode('n,unit\n1,€ – net\n', 'windows-1252'), {
      columns: categorical('unit'),
    });
    expect(windows[0].columns.unit).toEqual(one('€ – net'));
  });
});

describe('a time reads as its clean twin', () => {
  const inFormat = (format, options) => (when) =>
    DateTime.fromISO(when, { zone: 'UTC', locale: 'en-US', ...options }).toFormat(format);

  test.each([
    ['ISO without an offset', inFormat("yyyy-MM-dd'T'HH:mm:ss")],
    ['ISO with a space and milliseconds', inFormat('yyyy-MM-dd HH:mm:ss.SSS')],
    ['ISO with an offset', inFormat("yyyy-MM-dd'T'HH:mm:ssZZ", { zone: 'America/St_Johns' })],
    ['local times and a zone', inFormat('yyyy-MM-dd HH:mm', { zone: 'Europe/Paris' }), { zone: 'Europe/Paris' }],
    ['day first', inFormat('dd/MM/yyyy HH:mm')],
    ['month first', inFormat('M/d/yyyy H:mm')],
    ['two-digit years', inFormat('dd.MM.yy HH:mm')],
    ['years of both lengths', (when, at) => inFormat(at % 2 ? 'd/M/yy H:mm:ss' : 'd/M/yyyy H:mm:ss')(when)],
    ['short month names', inFormat('dd-MMM-yy HH:mm')],
    ['long month names', inFormat('MMMM d, yyyy HH:mm')],
    ['French month names', inFormat('d MMM yyyy HH:mm', { locale: 'fr' })],
    ['AM and PM', inFormat('M/d/yyyy h:mm:ss a')],
    ['points in the clock', inFormat('dd/MM/yyyy;HH.mm.ss')],
    ['epoch seconds', (when) => String(Date.parse(when) / 1000)],
    ['epoch milliseconds', (when) => String(Date.parse(when))],
    ['a date and an hour column', inFormat('dd/MM/yyyy;H')],
    ['year, month, day and hour columns', inFormat('yyyy;M;d;H')],
    ['a given format', inFormat("HH'h' yyyy/dd/MM"), { format: "HH'h' yyyy/dd/MM" }],
  ])('%s', (_, write, time) => {
    const columns = write(ROWS[0][0], 0)
      .split(';')
      .map((_, at) => `part ${at}`);
    const rows = ROWS.map(([when, ...rest], at) => [write(when, at), ...rest]);
    return expectTwin(csv([[...columns, ...HEADER.slice(1)], ...rows], ';'), { time: { columns, ...time } });
  });

  test('a date cell and a clock cell', () => {
    const rows = ROWS.map(([when, ...rest]) => [[Math.floor(serial(when)), 14], [serial(when) % 1, 21], ...rest]);
    const time = { columns: ['day', 'clock'], format: 'd/M/yyyy HH:mm:ss' };
    return expectTwin(workbook([[...time.columns, ...HEADER.slice(1)], ...rows]), { time });
  });
});

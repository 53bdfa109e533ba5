import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { categorical, csv, numeric, read } from './read.js';

const TIMED = { time: { columns: ['when'] }, window: 'hour' };
const HEADER = 'when,size,city\n';
const BODY = '2024-03-08 09:00:00,1.5,Oslo\n2024-03-08 21:00:00,-2.25,New York\n2024-03-09 00:00:00,7,Oslo\n';
const CLEAN = HEADER + BODY;

const quoted = (cell) => `"${cell}"`;
const lines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));

function writeTable(delimiter) {
  const [names, ...rows] = lines(CLEAN);
  const numbered = rows.map(([when, size, city], at) => [quoted(2 * at + 1), quoted(when), size, quoted(city)]);
  return csv([names.map(quoted), ...numbered], delimiter);
}

const withClocks = (...clocks) => CLEAN.replace(/ \d\d:00:00/g, () => ` ${clocks.shift()}`);

describe('an export reads as its clean twin', () => {
  test.each([
    ["R's write.table", writeTable(' ')],
    ["R's write.table with tabs", writeTable('\t')],
    ['comments as wide as the table', `# station 4, north, roof\n${CLEAN}`],
    ['Korean clocks', withClocks('오전 9:00:00', '오후 9:00:00', '오전 12:00:00')],
    ['Chinese clocks', withClocks('上午09:00', '下午09:00', '上午12:00')],
    ["Kibana's times", withClocks('@ 09:00:00.000', '@ 21:00:00.000', '@ 00:00:00.000')],
    ['no-break spaces in a category', CLEAN.replace('New York', 'New\u00a0York')],
    ['files joined end to end', `${HEADER}\ufeff${CLEAN.replace('York\n', `York\n${HEADER}`)}`],
  ])('%s', async (_, content) => {
    const [{ windows, report }, twin] = [await read(content, TIMED), await read(CLEAN, TIMED)];
    expect([windows, report.rejectedRows]).toEqual([twin.windows, 0]);
  });

  test.each([0, 20_000])("Spark's backslashes, after %i plain rows", async (plain) => {
    const cells = [
      String.raw`"say \"hi\", then go"`,
      String.raw`"a,\\"`,
      String.raw`"C:\temp,x"`,
      String.raw`d\e`,
      '""',
    ];
    const content = csv([['note', 'x'], ...[...Array(plain).fill('""'), ...cells].map((cell) => [cell, 1])]);
    const { windows, report } = await read(content, { columns: categorical('note') });
    expect(report.reading.format.escape).toBe('backslash');
    expect(windows[0].columns.note).toMatchObject({
      values: ['C:\\temp,x', 'a,\\', 'd\\e', 'say "hi", then go'],
      missing: plain + 1,
    });
  });

  test('a backslash before a closing quote is text where the quotes pair up', async () => {
    const { windows } = await read('path,x\n"C:\\",1\n"D:\\",2\n', { columns: categorical('path') });
    expect(windows[0].columns.path.values).toEqual(['C:\\', 'D:\\']);
  });

  test('a JSON log that opens with plain text', async () => {
    const { report } = await read(`Listening on :80\n${'{"ms":1.5,"path":"/"}\n'.repeat(200)}`);
    expect(report).toMatchObject({ rows: 200, rejectedExamples: [{ line: 1, text: 'Listening on :80' }] });
  });

  test.each([
    [',0,1\n0,0.5,0.25\n1,1.5,2.5\n', ['0', '1']],
    ['# from,to\nOslo,Lima\nLima,Rome\n', ['# from', 'to']],
  ])('the first line of %j is its header', async (content, names) => {
    const { columns, report } = await read(content);
    expect([columns.map(({ name }) => name), report.rows]).toEqual([names, 2]);
  });

  test('years and dates may name columns', async () => {
    const { columns } = await read('country,2023,2024-01-01\nNorway,1.5,2.5\nPeru,3.5,4.5\n');
    expect(columns.map(({ name }) => name)).toEqual(['country', '2023', '2024-01-01']);
  });
});

test.each([
  ['rows without a header', BODY, /no header: line 1.*format\.headerLine/],
  ['words and whole numbers without a header', 'Oslo,4\nLima,5\nOslo,6\n', /no header/],
  ['rows with one cell too many', 'id;x\n1;2;3\n2;4;5\n', /more cells/, numeric('x')],
  ['joined files whose columns differ in order', `${CLEAN}when,city,size\n`, /line 5.*another order/],
  ["pandas' JSON by column", '{"size":{"0":1.5,"1":2}}', /orient="records"/],
  ['JSON under a comment', '// exported\n[\n{"size": 1}\n]', /starts with a comment/],
  ['Mac Roman', iconv.encode('x,city\n1,Zürich\n', 'macintosh'), /Line 2.*format\.encoding/],
  ['Windows-1250', iconv.encode('x,city\n1,Wrocław\n', 'windows-1250'), /Line 2.*format\.encoding/],
])('%s: the refusal names the cause', async (_, content, message, columns) => {
  await expect(read(content, { columns })).rejects.toThrow(message);
});

describe('one decimal comma late in a file does not turn points into thousands', () => {
  const volts = (delimiter, other, last) =>
    csv([['volts', 'other'], ...Array(500).fill(['243.150', other]), last], delimiter);
  const columns = numeric('volts', 'other');

  test.each([
    ['where another column shows the point', volts(';', '0.5', ['243,15', 1]), 1],
    ['where commas divide the cells', volts(',', 1, ['"243,15"', 1]), 1],
    ['where it stands in another column', volts(',', 1, ['243.150', '"1,5"']), 0],
    ['where earlier files had points', volts(';', 1, ['243,15', 1]), 1, { decimal: '.' }],
  ])('%s', async (_, content, invalid, before) => {
    const { windows, remembered } = await read(content, { columns, remembered: before });
    expect(windows[0].columns.volts).toMatchObject({ values: [243.15], invalid });
    expect(remembered.decimal).not.toBe(',');
  });

  test('without a warning, where nothing speaks against it', async () => {
    const { report } = await read(volts(';', 1, ['243,15', 1]), { columns });
    expect(report.warnings).toEqual([expect.stringMatching(/"243.150" was read as 243150.*format\.decimal/)]);
  });
});

describe('inference', () => {
  const column = (cell) => read(csv([['x', 'kind'], ...Array.from({ length: 60 }, (_, at) => [cell(at), 'a'])]));

  test.each(['\\N', '#N/A', '#DIV/0!', '-', 'None'])(
    'keeps numbers numeric among many %s, and names the setting',
    async (gap) => {
      const { columns, report } = await column((at) => (at % 3 ? at * at : gap));
      expect([columns[0].type, report.columns[0].invalid]).toEqual(['numeric', 20]);
      expect(report.warnings).toEqual([expect.stringContaining('missingValues')]);
    },
  );

  test.each([
    ['many words', (at) => (at % 5 ? at + 0.5 : 'offline')],
    ['one leading zero', (at) => (at === 59 ? '05' : at + 0.5)],
  ])('keeps fractions numeric despite %s', async (_, cell) => {
    expect((await column(cell)).columns[0].type).toBe('numeric');
  });
});

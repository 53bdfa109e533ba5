import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { UserError } from '../../lib/platform/errors.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { convertSheet } from '../../lib/formats/xlsx/workbook.js';
import { numeric, read, saved } from './read.js';
import { serial, workbook, workbookParts, zipped } from './workbook.js';

async function convert(bytes, { sheet, ...limits } = {}) {
  const path = saved(bytes);
  const { text } = await convertSheet(path, `${path}.csv`, {
    format: { sheet },
    expected: [],
    limits: { ...DEFAULT_LIMITS, ...limits },
  });
  return readFileSync(text.path, 'utf8');
}

const NINE = serial('2024-03-14T09:00Z');

test.each([
  [[45365, 14], '2024-03-14'],
  [[NINE, 14], '2024-03-14 09:00:00'],
  [[NINE - 4e-8, '[$-409]d\\-mmm\\-yy h:mm;@'], '2024-03-14 09:00:00'],
  [[NINE - 4e-8, 'yyyy-mm-dd hh:mm:ss.000'], '2024-03-14 08:59:59.997'],
  [[59, 14], '1900-02-28'],
  [[0.75, 'h:mm AM/PM'], '18:00:00'],
  [[1.25, '[h]:mm'], '30:00:00'],
  [[45365, '[Red]0.0 "days"'], '45365'],
  [[0.5, '0.00E+00'], '0.5'],
  [[7, '000'], '007'],
  [{ xml: '<v>2.5800000000000001</v>' }, '2.58'],
  [{ xml: '<f>1+2</f><v>3</v>' }, '3'],
  [{ xml: '<f>1+2</f><v/>' }, '#UNCALCULATED'],
  [{ attributes: 't="e"', xml: '<v>#DIV/0!</v>' }, '#DIV/0!'],
  [{ attributes: 't="b"', xml: '<v>1</v>' }, 'true'],
  [{ attributes: 't="d"', xml: '<v>2024-03-14T09:00:00</v>' }, '2024-03-14T09:00:00'],
  [{ attributes: 't="inlineStr"', xml: '<is><r><t>東</t></r><r><t>京</t></r><rPh><t>トウ</t></rPh></is>' }, '東京'],
  ['a, "b" &amp;_x000A_c', '"a, ""b"" &\nc"'],
])('the cell %j is %s', async (cell, text) => {
  expect(await convert(workbook([[cell]]))).toBe(`${text}\n`);
});

test('a workbook may count its days from 1904', async () => {
  expect(
    await convert(
      workbook(
        [
          [
            [NINE - 1462, 22],
            [0.5, 20],
          ],
        ],
        { from1904: true },
      ),
    ),
  ).toBe('2024-03-14 09:00:00,12:00:00\n');
});

test('cells keep their columns and rows their numbers', async () => {
  const { report } = await read(
    workbook([[], [null, 'note', 'x', 'y'], [null, 'a\nb', null, 2], [], [null, null, 'oops']]),
    { columns: numeric('x', 'y') },
  );
  expect(report).toMatchObject({
    rows: 2,
    columns: [
      { missing: 1, invalid: 1 },
      { missing: 1, invalid: 0 },
    ],
    invalidExamples: [{ line: 5, column: 'x', text: 'oops' }],
  });
});

test('a point in a text cell may group thousands, but never in a number cell', async () => {
  const { windows } = await read(workbook([['x'], ['1.234'], ['0,5'], [1.234]]), { columns: numeric('x') });
  expect(windows[0].columns.x.values).toEqual([0.5, 1.234, 1234]);
});

test('the first visible sheet is read, unless format.sheet names another', async () => {
  const bytes = zipped(
    workbookParts([
      { name: 'Old', state: 'hidden', rows: [[1]] },
      { name: 'May', rows: [[2]] },
      { name: 'Notes', rows: [] },
    ]),
  );
  expect([await convert(bytes), await convert(bytes, { sheet: 'old' })]).toEqual(['2\n', '1\n']);
  await expect(convert(bytes, { sheet: 'June' })).rejects.toThrow(/format\.sheet.*"Old", "May", "Notes"/);
  await expect(convert(bytes, { sheet: 'Notes' })).rejects.toThrow(/"Notes" is empty/);
});

test('sheets that were not read are named, on success and on refusal, until one is chosen', async () => {
  const bytes = zipped(
    workbookParts([
      { name: 'May', rows: [['x'], [1]] },
      { name: 'June', rows: [['y'], [2]] },
    ]),
  );
  const note = /"May" was read, not "June".*format\.sheet/;
  expect((await read(bytes)).report.warnings).toEqual([expect.stringMatching(note)]);
  await expect(read(bytes, { columns: numeric('z') })).rejects.toThrow(note);
  expect((await read(bytes, { format: { sheet: 'June' } })).report.warnings).toEqual([]);
});

test('another kind of zip file is named as such', async () => {
  await expect(convert(zipped({ '_rels/.rels': '<a/>' }))).rejects.toThrow(/zip archive, but no xlsx/);
});

test.each([
  [{ unpackedBytes: 5000 }, 'DRIFTLINE_MAX_UNPACKED_BYTES'],
  [{ cellBytes: 100 }, 'DRIFTLINE_MAX_CELL_BYTES'],
  [{ lineBytes: 3000 }, 'DRIFTLINE_MAX_LINE_BYTES'],
  [{ columns: 5 }, 'DRIFTLINE_MAX_COLUMNS'],
])('one text that many cells repeat stops at %j', async (limits, variable) => {
  const repeat = { attributes: 't="s"', xml: '<v>0</v>' };
  await expect(convert(workbook([['x'.repeat(1000), ...Array(9).fill(repeat)]]), limits)).rejects.toThrow(variable);
});

test('shared texts past 256 MiB are refused by their stated size', async () => {
  const bytes = Buffer.from(workbook([['x'], ['text']]));
  // The archive's directory comes last, and has an entry's size 22 bytes before its name.
  bytes.writeUInt32LE(2 ** 28 + 1, bytes.lastIndexOf('xl/strings.xml') - 22);
  await expect(convert(bytes)).rejects.toThrow('bytes of texts or styles');
});

const PARTS = workbookParts([
  {
    rows: [
      ['day', 'x'],
      [[45365, 14], 1.5],
      [[45366, 'd/m/yy'], 12345],
    ],
  },
]);

test('a workbook with a damaged byte is refused or read right', async () => {
  const whole = zipped(PARTS, 0);
  const right = await convert(whole);
  const property = fc.asyncProperty(fc.nat(whole.length - 1), fc.integer({ min: 1, max: 255 }), async (at, bits) => {
    const bytes = Buffer.from(whole);
    bytes[at] ^= bits;
    expect(await convert(bytes).catch((error) => (error instanceof UserError ? right : error))).toBe(right);
  });
  await fc.assert(property, { seed: 6, numRuns: Number(process.env.N ?? 150) });
});

test('odd XML in a sound archive is read, or refused with a cause', async () => {
  const odd = fc.constantFrom('', '-1', '1e999', '99999999999', 'ZZZZZZ1', 'NaN', '../..', '&x;');
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(PARTS)),
    fc.nat(30),
    odd,
    async (part, which, put) => {
      let seen = 0;
      const xml = PARTS[part].replace(/(?<==")[^"]+|(?<=<v>)[^<]+/g, (value) => (seen++ === which ? put : value));
      const outcome = await convert(zipped({ ...PARTS, [part]: xml })).catch((error) =>
        error instanceof UserError ? error.message : error,
      );
      expect(outcome).toEqual(expect.not.stringMatching(/of undefined|Invalid \w+ (length|value)|is not a function/));
      expect(outcome).toBeTypeOf('string');
    },
  );
  await fc.assert(property, { seed: 6, numRuns: Number(process.env.N ?? 100) });
});

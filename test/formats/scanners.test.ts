import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readBlocks } from '../../lib/formats/blocks.js';
import { withTable } from '../../lib/formats/borrow.js';
import { openSession } from '../../lib/formats/duckdb.js';
import { parseLine, isRow } from '../../lib/formats/json/parse.js';
import { LineScanner } from '../../lib/formats/line-scanner.js';
import { cellAt } from '../../lib/formats/table.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { saved, tempDir } from './read.js';

const runs = (numRuns) => ({ seed: 2007, numRuns: numRuns * Number(process.env.FUZZ_SCALE ?? 1) });

/** Each row as an object without its nulls, and the kinds of column that held them. */
function rowsOf(path, format) {
  return withTable(path, tempDir, { format, expected: [], constants: {}, limits: DEFAULT_LIMITS }, async (table) => {
    const [rows, kinds] = [[], new Set()];
    for await (const { rows: length, names, columns } of readBlocks(table, table.parts[0])) {
      for (const { kind } of columns) kinds.add(kind);
      for (let row = 0; row < length; row++)
        rows.push(withoutNulls(names.map((name, at) => [name, cellAt(columns[at], row)])));
    }
    return { rows, kinds };
  });
}

const withoutNulls = (entries) => Object.fromEntries(entries.filter(([, cell]) => cell !== null));

test('CSV is cut into the cells that DuckDB reads', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'xé ,;"\n\\'), maxLength: 12 });
  const cell = fc.oneof(
    fc.constantFrom('', 'x', ' y ', 'x"y', '  "x"', 'É¬»Ê'),
    fc
      .tuple(fc.constantFrom('', '', ' '), text, fc.constantFrom('', '', '  '))
      .map(([before, inner, after]) => `${before}"${inner.replaceAll('"', '""')}"${after}`),
  );
  const rows = fc.array(fc.tuple(cell, fc.constant('k'), cell), { minLength: 1, maxLength: 40, size: 'max' });
  const property = fc.asyncProperty(
    rows,
    fc.constantFrom(',', ';'),
    fc.constantFrom('\n', '\r\n'),
    async (cells, delimiter, end) => {
      const path = saved([['a', 'b', 'c'], ...cells].map((line) => line.join(delimiter) + end).join(''));
      const session = await openSession(path);
      const result = await session.connection.runAndReadAll(`
      FROM read_csv(${session.file}, auto_detect = false, header = true, delim = '${delimiter}', quote = '"', escape = '"',
        columns = {a: 'VARCHAR', b: 'VARCHAR', c: 'VARCHAR'}, strict_mode = false)`);
      session.close();
      const trimmed = (row) => Object.values(row).map((value) => value?.trim() ?? '');
      const ours = await rowsOf(path, { type: 'csv', delimiter, escape: 'double', headerLine: 1 });
      expect(ours.rows.map(trimmed)).toEqual(result.getRows().map(trimmed));
    },
  );
  await fc.assert(property, runs(30));
});

test('plain lines are passed in one go with the outcome of passing them one by one', () => {
  function outcome(bytes, dialect, found) {
    const limits = { ...DEFAULT_LIMITS, lineBytes: 40 };
    const scanner = new LineScanner({ bytes, size: bytes.length }, { offset: 0, line: 1 }, dialect, limits);
    try {
      while (!scanner.done) scanner.step(found);
    } catch (error) {
      return error.message;
    }
    const { mark, emptyLines, longestBytes, sawQuotes, joined, endsAlike } = scanner;
    return { mark, emptyLines, longestBytes, sawQuotes, joined, endsAlike };
  }
  const ODD = ['', ' ', '\t ', ' x', 'x\r', 'x\ry', 'x\n', '"x,\ny",z', '"x"y', '"', '"x\\""', 'x'.repeat(41)];
  const line = fc.oneof(
    { arbitrary: fc.constantFrom('x,y', 'x', 'x,"y"', '"x""y",longer than eight bytes'), weight: 12 },
    { arbitrary: fc.constantFrom(...ODD), weight: 1 },
  );
  const property = fc.property(
    fc.array(line, { maxLength: 30, size: 'max' }),
    fc.constantFrom('\n', '\r\n'),
    // The lines then lie across the end of the first piece.
    fc.constantFrom(0, 13_095, 16_375),
    fc.constantFrom(
      { json: true },
      ...[false, true].map((backslash) => ({ delimiter: ',', quote: '"', width: 2, backslash })),
    ),
    (lines, end, before, dialect) => {
      const bytes = Buffer.from(`a,b${end}`.repeat(before) + lines.join(end));
      expect(outcome(bytes, dialect, undefined)).toEqual(outcome(bytes, dialect, []));
    },
  );
  fc.assert(property, runs(400));
});

test('JSON lines give the cells that parsing each line gives, whether or not they are flat', async () => {
  const FLAT = [
    '1',
    '-0',
    '1.50',
    '-2E+3',
    '12345678901234567',
    '""',
    '"é"',
    '"\\u00e9\\"\\\\"',
    '"a,\\"b\\":"',
    'null',
    'true',
    'false',
  ];
  const ODD = [
    '01',
    '1.',
    '.5',
    '+1',
    '-',
    '1e',
    'NaN',
    'tru',
    'falsy',
    '"\\x"',
    '"\\u12"',
    '"\\ud800"',
    '"\t"',
    '"',
    '[1]',
    '[{"a":1}]',
    '1 2',
    '',
  ];
  const space = fc.constantFrom('', '', '', ' ', '\t');
  const value = fc.oneof({ arbitrary: fc.constantFrom(...FLAT), weight: 25 }, fc.constantFrom(...ODD));
  const entry = fc
    .tuple(space, fc.constantFrom('a', 'b', 'ab', 'é', '\\u0061', ''), space, value)
    .map(([gap, key, pad, cell]) => `${gap}"${key}"${pad}:${pad.replace('\t', '')}${cell}`);
  const line = fc
    .tuple(
      fc.array(entry, { minLength: 1, maxLength: 4 }),
      fc.constantFrom(...Array(12).fill('}'), '} ', '}x', ',}', ''),
    )
    .map(([entries, end]) => `{${entries}${end}`);
  const met = { json: 0, mixed: 0 };
  const property = fc.asyncProperty(
    fc.array(line, { minLength: 2, maxLength: 5 }),
    fc.constantFrom('\n', '\r\n', '\n \n'),
    async (lines, end) => {
      const { rows, kinds } = await rowsOf(saved(lines.join(end) + end), { type: 'ndjson' });
      expect(rows).toEqual(
        lines
          .map(parseLine)
          .filter(isRow)
          .map((row) => withoutNulls(Object.entries(row))),
      );
      for (const kind of kinds) met[kind]++;
    },
  );
  await fc.assert(property, runs(400));
  expect(Math.min(met.json, met.mixed)).toBeGreaterThan(80);
});

test('a JSON number of any length and spelling is read or refused as parsing its line would', async () => {
  const digits = fc.string({ unit: fc.constantFrom(...'0019'), maxLength: 8, size: 'max' });
  const signs = (...texts) => fc.constantFrom('', ...texts);
  const number = fc.tuple(signs('-'), digits, signs('.', '.'), digits, signs('', '', 'e1', 'E-2', 'e', '.1', '-'));
  const met = { json: 0, mixed: 0 };
  const property = fc.asyncProperty(number, async (parts) => {
    const lines = ['{"a":1,"b":2}', `{"a":${parts.join('')},"b":2}`];
    const { rows, kinds } = await rowsOf(saved(`${lines.join('\n')}\n`), { type: 'ndjson' });
    expect(rows).toEqual(lines.map(parseLine).filter(isRow));
    for (const kind of kinds) met[kind]++;
  });
  await fc.assert(property, runs(400));
  expect(Math.min(met.json, met.mixed)).toBeGreaterThan(80);
});

test('a line of several 64-byte stretches ends and is cut as it is byte by byte, wherever its quotes fall', async () => {
  const filler = fc.integer({ min: 0, max: 70 }).map((length) => 'x'.repeat(length));
  const inner = fc
    .tuple(filler, fc.constantFrom('', '', '', ',', '"', '\n', '",'), filler)
    .map((parts) => parts.join(''));
  const cell = fc.oneof(
    filler.map((text) => [text, text]),
    filler.map((text) => [`x"${text}`, `x"${text}`]),
    { arbitrary: inner.map((text) => [`"${text.replaceAll('"', '""')}"`, text]), weight: 4 },
  );
  const rows = fc.array(fc.tuple(cell, fc.constant(['k', 'k']), cell), { minLength: 1, maxLength: 60, size: 'max' });
  const property = fc.asyncProperty(rows, fc.constantFrom('\n', '\r\n'), async (cells, end) => {
    // After the longest line, every other may be passed as a plain one.
    const longest = ['y'.repeat(400), 'k', ''];
    const lines = [['a', 'b', 'c'], longest, ...cells.map((row) => row.map(([written]) => written))];
    const path = saved(lines.map((line) => line.join() + end).join(''));
    const { rows } = await rowsOf(path, { type: 'csv', delimiter: ',', escape: 'double', headerLine: 1 });
    expect(rows.map(Object.values)).toEqual([longest, ...cells.map((row) => row.map(([, text]) => text))]);
  });
  await fc.assert(property, runs(60));
});

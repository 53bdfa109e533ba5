import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { UserError } from '../../lib/platform/errors.js';
import { amountOf } from '../../lib/formats/amounts.js';
import { missingValuesOf, numberOf, spellNumber } from '../../lib/formats/cells.js';
import { noEvidence } from '../../lib/ingest/columns/decimals.js';
import { NumberReader } from '../../lib/ingest/columns/numeric.js';
import { categorical, numeric, saved } from '../formats/read.js';
import { TIME, count, countsOf, csvOf, profileOf, times, written } from './count.js';

/** FUZZ_SCALE multiplies the runs, for a longer hunt. */
const runs = (numRuns) => ({ seed: 2007, numRuns: numRuns * Number(process.env.FUZZ_SCALE ?? 1) });
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const NONE = missingValuesOf([]);

function readBytes(text, mark) {
  const bytes = Buffer.from(`9${text}9`);
  const [reader, out] = [new NumberReader({ missing: NONE, mark, sheet: false }), new Float64Array(1)];
  reader.read({ kind: 'text', bytes, starts: Int32Array.of(1), ends: Int32Array.of(bytes.length - 1) }, out);
  return { value: out[0] === -Infinity ? Infinity : out[0] + 0, evidence: reader.evidence };
}

test('a number read from bytes is the number read from its text, and shows the same mark', () => {
  const texts = fc.oneof(
    textOf('0123456789.,', 8),
    textOf("00123456789.,+- e'(", 8),
    textOf('01234567890123456789.', 30),
  );
  fc.assert(
    fc.property(texts, fc.constantFrom('.', ','), (text, mark) => {
      const { '.': point, ',': comma } = spellNumber(text);
      const evidence = noEvidence();
      if (Number.isNaN(point) !== Number.isNaN(comma)) evidence[Number.isNaN(point) ? ',' : '.']++;
      else if (!Object.is(point, comma)) evidence.doubtful[text.includes(',') ? ',' : '.'] = text.trim();
      const amount = amountOf(text);
      if (amount) evidence.units.set(amount.unit, 1);
      expect(readBytes(text, mark)).toEqual({ value: numberOf(text, NONE, mark), evidence });
    }),
    runs(5000),
  );
});

test('every double is read back from its shortest text', () => {
  const doubles = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer().map((whole) => whole / 7e3),
  );
  fc.assert(
    fc.property(doubles, (value) => readBytes(String(value), '.').value === value),
    runs(5000),
  );
});

test('any cells, quoted as CSV under any line ends, are the cells that JSON gives', async () => {
  const cell = textOf(['a', 'b', 'é', '😀', ' ', ',', ';', '"', "'", '\n', '\\', '#', '\t'], 14);
  const ends = fc.array(fc.constantFrom('\n', '\r\n', '\r'), { minLength: 1, maxLength: 2 });
  const rows = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 20 });
  const settings = { columns: categorical('x', 'y') };
  await fc.assert(
    fc.asyncProperty(rows, ends, fc.constantFrom(',', ';', '\t'), async (cells, lineEnds, delimiter) => {
      const quoted = (text) =>
        /["\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
      const lines = [['x', 'k', 'y'], ...cells.map(([x, y]) => [x, 'row', y])];
      const text = lines.map((line, at) => line.map(quoted).join(delimiter) + lineEnds[at % lineEnds.length]).join('');
      const twin = await count(
        cells.map(([x, y]) => ({ x, y })),
        settings,
      );
      expect((await count(text, settings)).slices).toEqual(twin.slices);
    }),
    runs(40),
  );
});

test('any cells, escaped with backslashes, are the cells that JSON gives', async () => {
  const cell = textOf(['a', ' ', ',', '"', '\n', '\\'], 8);
  const quoted = (text) => (/[",\n]/.test(text) ? `"${text.replace(/["\\]/g, '\\$&')}"` : text);
  const settings = { columns: categorical('x', 'y'), format: { escape: 'backslash' } };
  await fc.assert(
    fc.asyncProperty(fc.array(fc.record({ x: cell, y: cell }), { minLength: 10, maxLength: 40 }), async (cells) => {
      const text = csvOf(cells.map(({ x, y }) => ({ x: quoted(x), k: 'row', y: quoted(y) })));
      expect((await count(text, settings)).slices).toEqual((await count(cells, settings)).slices);
    }),
    runs(10),
  );
});

test('a JSON body counts the same in memory as from a file', async () => {
  const row = fc.record({ x: fc.jsonValue({ maxDepth: 1 }), y: fc.jsonValue({ maxDepth: 1 }) });
  const settings = { columns: [...numeric('x'), ...categorical('y')], format: { decimal: '.' } };
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 1 }), async (rows) => {
      expect(await count({ path: saved(JSON.stringify(rows)) }, settings)).toEqual(await count(rows, settings));
    }),
    runs(20),
  );
});

test('a long integer in JSON keeps its digits as a category', async () => {
  const { slices } = await count('[{"x": 9007199254740993, "y": "a: 12345678901234567,"}]', {
    columns: categorical('x', 'y'),
  });
  expect([countsOf(slices[0], 'x'), countsOf(slices[0], 'y')]).toEqual([
    { '9007199254740993': 1 },
    { 'a: 12345678901234567,': 1 },
  ]);
});

const rows = times(12, (at) => ({ t: `2025-01-${10 + at}`, x: at / 4, kind: at % 3 ? 'é' : '"a, b"' }));

test.each([
  ['CSV', () => csvOf(rows)],
  ['UTF-16', () => Buffer.from(`\ufeff${csvOf(rows)}`, 'utf16le')],
  ['gzip', () => gzipSync(csvOf(rows))],
  ['JSON', () => JSON.stringify(rows)],
  ['NDJSON', () => rows.map((row) => JSON.stringify(row)).join('\n')],
  ['Parquet', async () => readFileSync((await written(`FROM read_csv('${saved(csvOf(rows))}')`)).path)],
])('damaged %s is refused with a cause, or read with every cell accounted for', async (_, make) => {
  const sound = Buffer.from(await make());
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\r\n,{}[]\0\\ ')));
  const edit = fc.tuple(
    fc.noBias(fc.nat(sound.length)),
    fc.constantFrom(0, 1, 1, 1, 5, Infinity),
    fc.array(byte, { maxLength: 2 }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const bytes = [...sound];
      for (const [at, removed, added] of edits) bytes.splice(at, removed, ...added);
      const counted = await count(Buffer.from(bytes), { time: TIME, maxRejectedShare: 1 }).catch((error) => error);
      if (counted instanceof UserError) return;
      if (counted instanceof Error) throw counted;
      expect(counted.slices.reduce((sum, slice) => sum + slice.rows, 0)).toBe(counted.report.rows);
      for (const slice of counted.slices) {
        for (const { count, missing, invalid } of counted.columns.map(({ name }) => profileOf(slice, name))) {
          expect(count + missing + invalid).toBe(slice.rows);
        }
      }
    }),
    runs(25),
  );
});

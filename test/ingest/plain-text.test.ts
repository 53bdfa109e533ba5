import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TIME, count, countsOf, times } from './count.js';

const outcomeOf = (text, settings) =>
  count(text, settings).then(
    ({ slices, report }) => ({ slices, report }),
    ({ message }) => ({ refusal: message }),
  );

describe('delimited text', () => {
  const HEADERS = [['a'], ['a', 'b'], ['a', 'b', 'c'], ['', 'a', 'b'], ['a', 'b', '']];
  // Each sign in 'É¬»Ê' ends in a delimiter or line feed with its top bit set.
  const CELLS = ['x', 'y z', '1.5', 'é', 'É¬»Ê', '', '', ' ', '\t', '\x1a', '\\', 'a', 'b', 'c', '\ufeffa', 'x\0'];

  const files = fc.constantFrom(...HEADERS).chain((names) => {
    const cells = (minLength, maxLength) => fc.array(fc.constantFrom(...CELLS), { minLength, maxLength });
    const header = fc.constantFrom(names, [`\ufeff${names[0]}`, ...names.slice(1)], names.slice(0, -1));
    const line = fc.oneof(cells(names.length, names.length), cells(0, 7), header);
    return fc.record({
      names: fc.constant(names),
      lines: fc.array(line, { maxLength: 30, size: 'max' }),
      delimiter: fc.constantFrom(',', ';', '\t'),
      end: fc.constantFrom('\n', '\r\n', '\r'),
      ended: fc.boolean(),
      cellBytes: fc.constantFrom(3, 100, 100, 100),
    });
  });

  it('is read the same with and without a quoted cell, however ragged', async () => {
    let counted = 0;
    const property = fc.asyncProperty(files, async ({ names, lines, delimiter, end, ended, cellBytes }) => {
      const text = (first) =>
        [names, names.map(() => first), ...lines].map((line) => line.join(delimiter)).join(end) + (ended ? end : '');
      const settings = {
        columns: names.filter(Boolean).map((name) => ({ name, type: 'categorical' })),
        format: { type: 'csv', delimiter, headerLine: 1 },
        maxRejectedShare: 1,
        limits: { cellBytes },
      };
      const plain = await outcomeOf(text('q'), settings);
      expect(plain).toEqual(await outcomeOf(text('"q"'), settings));
      if (plain.report) counted++;
    });
    await fc.assert(property, { seed: 2007, numRuns: 80 * Number(process.env.FUZZ_SCALE ?? 1) });
    expect(counted).toBeGreaterThan(40);
  });

  it('keeps a quoted line break in its cell, wherever a part or a buffer ends', async () => {
    const cell = (row) => `${'x'.repeat(row % 1900)}\n""${row % 2}`;
    const text = `v,filler,k\n${times(20_000, (row) => `${row % 2},"${cell(row)}","a\nb"\n`).join('')}oops,,\n`;
    const { slices, report } = await count(text, {
      columns: [
        { name: 'v', type: 'numeric' },
        { name: 'k', type: 'categorical' },
      ],
    });
    expect([countsOf(slices[0], 'v'), countsOf(slices[0], 'k')]).toEqual([
      { 0: 10_000, 1: 10_000 },
      { 'a\nb': 20_000 },
    ]);
    expect(report.invalidExamples).toEqual([{ line: 60_002, column: 'v', text: 'oops' }]);
  });

  it.each(['\r\n', '\r'])('is counted in parts, with every row once and on its own line (%j)', async (end) => {
    const rows = times(40_000, (row) => `2025-01-${row < 30_000 ? '06' : '13'},${row % 2},${'x'.repeat(row % 1900)}`);
    [rows[5], rows[20_000], rows[39_990]] = ['', '2025-01-06,1', '2025-01-13,oops,'];
    const { slices, report } = await count(['t,v,filler', ...rows].join(end), {
      time: TIME,
      columns: [{ name: 'v', type: 'numeric' }],
    });
    expect(slices.map((slice) => countsOf(slice, 'v'))).toEqual([
      { 0: 14_999, 1: 14_999 },
      { 0: 4999, 1: 5000 },
    ]);
    expect(report.warnings.join(' ')).toMatch(/line 20002.*line 39992|line 39992.*line 20002/);
  });
});

it('counts a file of several parts whose last line is sampled and has no line feed', async () => {
  const { report } = await count(['a,b', ...times(30, (at) => `${at},${'x'.repeat(600_000)}`)].join('\n'));
  expect(report.rows).toBe(30);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Scanner } from '../../lib/formats/scanner.js';
import { DistinctCells } from '../../lib/ingest/columns/distinct-cells.js';
import { times } from './count.js';

/** The texts lie end to end, so that each is followed by the bytes of the next, and the last by nothing. */
function textCells(texts) {
  const bounds = new Int32Array(texts.length + 1);
  texts.forEach((text, at) => (bounds[at + 1] = bounds[at] + Buffer.byteLength(text)));
  return { kind: 'text', bytes: Buffer.from(texts.join('')), starts: bounds.subarray(0, -1), ends: bounds.subarray(1) };
}

const KINDS = {
  text: textCells,
  mixed: (values) => ({ kind: 'mixed', values }),
  numbers: (texts) => ({ kind: 'numbers', values: Float64Array.from(texts) }),
};

test('texts are numbered as a Map would number them, whatever lies beside them', () => {
  const text = fc.string({ unit: fc.constantFrom(...'aab\0é'), maxLength: 14, size: 'max' });
  const property = fc.property(fc.array(text, { maxLength: 300, size: 'max' }), (some) => {
    const [texts, distinct] = [[...some, ...some.toReversed()], [...new Set(some)]];
    const { numbers } = new DistinctCells(false).number(textCells(texts), () => {});
    expect([...numbers.subarray(0, texts.length)]).toEqual(texts.map((one) => distinct.indexOf(one)));
  });
  fc.assert(property, { seed: 2007, numRuns: 100 });
});

test('cells of eight bytes that differ in any one bit get different numbers', () => {
  const words = [0n, 0x3e61616161616161n].flatMap((word) => [word, ...times(64, (bit) => word ^ (1n << BigInt(bit)))]);
  const values = new Float64Array(BigUint64Array.from([...words, ...words]).buffer);
  const { numbers } = new DistinctCells(false).number({ kind: 'numbers', values }, () => {});
  expect([...numbers]).toEqual([...words.keys(), ...words.keys()]);
});

test.each([
  ['few', (row) => row % 700, 700],
  ['more than are kept, each three times', (row) => Math.floor(row / 3), 20_000],
  ['all different', (row) => row, 60_000],
])('with cells that are %s, a number stands for the cell that was told for it', (_, valueOf, distinct) => {
  for (const cellsOf of Object.values(KINDS)) {
    const [cells, told] = [new DistinctCells(true), []];
    let [reads, wrong] = [0, 0];
    for (let first = 0; first < 60_000; first += 2000) {
      const texts = times(2000, (row) => `${valueOf(first + row)}.125`);
      const { numbers } = cells.number(cellsOf(texts), (number, row) => ((told[number] = texts[row]), reads++));
      wrong += texts.filter((text, row) => told[numbers[row]] !== text).length;
    }
    expect(wrong).toBe(0);
    expect(reads).toBeLessThanOrEqual(distinct + 2);
  }
});

test('in the short blocks of a wide table, a number stands for its cell whether or not cells repeat', () => {
  for (const values of [5, 5000]) {
    const [cells, told] = [new DistinctCells(true), []];
    for (let first = 0; first < 3000; first += 250) {
      const texts = times(250, (row) => String(((first + row) * 7) % values));
      const { numbers } = cells.number(textCells(texts), (number, row) => (told[number] = texts[row]));
      expect(texts.map((_, row) => told[numbers[row]])).toEqual(texts);
    }
  }
});

test('cells that a scanner holds are numbered as a Map would number them, whatever it held before', () => {
  const text = fc.string({ unit: fc.constantFrom(...'aaab\0é'), maxLength: 40, size: 'max' });
  const property = fc.property(fc.array(text, { minLength: 1, maxLength: 1024, size: 'max' }), (some) => {
    const [texts, distinct] = [[...some, ...some.toReversed()], [...new Set(some)]];
    const scanner = Scanner.take(Buffer.byteLength(texts.join('')), 2 * texts.length);
    const [bytes, starts, ends] = [scanner.text, scanner.list(texts.length), scanner.list(texts.length)];
    texts.reduce((at, one, row) => (ends[row] = (starts[row] = at) + bytes.write(one, at)), 0);
    const cells = new DistinctCells(false);
    for (const firstRows of [distinct.map((one) => texts.indexOf(one)), []]) {
      const { numbers, added } = cells.number({ kind: 'text', bytes, starts, ends }, () => {});
      expect([...numbers]).toEqual(texts.map((one) => distinct.indexOf(one)));
      expect([...added]).toEqual(firstRows);
    }
    scanner.release();
  });
  fc.assert(property, { seed: 2007, numRuns: 40 });
});

test('when the tables of several columns outgrow their room, a number still stands for its cell', () => {
  const columns = times(3, () => ({ cells: new DistinctCells(false), told: [] }));
  let [wrong, renumbered] = [0, 0];
  for (let block = 0; block < 12; block++) {
    for (const [at, { cells, told }] of columns.entries()) {
      // Some are too long to be kept, and differ only past the part that is looked at.
      const textAt = (row) => (row % 100 ? `${at} ${block} ${row}`.padEnd(1000) : `${row % 300}`.padStart(1100));
      const texts = times(2000, textAt);
      const { numbers } = cells.number(textCells(texts), (number, row) => {
        renumbered += Number(number < told.length);
        told[number] = texts[row];
      });
      wrong += texts.filter((text, row) => told[numbers[row]] !== text).length;
    }
  }
  expect(renumbered).toBeGreaterThan(0);
  expect(wrong).toBe(0);
});

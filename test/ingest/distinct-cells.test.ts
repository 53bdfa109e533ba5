import fc from 'fast-check';
import { expect, test } from 'vitest';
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

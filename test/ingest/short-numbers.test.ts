import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FORM, readPlainNumber } from '../../lib/ingest/counting/plain-number.js';
import { recallPlainNumber } from '../../lib/ingest/counting/short-numbers.js';

/** The texts lie end to end, so that each is followed by the digits of the next, and the last by nothing. */
function differences(texts) {
  const bytes = Buffer.from(texts.join(''), 'latin1');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const out = new Float64Array(2);
  let end = 0;
  return texts.filter(({ length }) => {
    const start = (end += length) - length;
    const form = readPlainNumber(bytes, start, end, out, 0);
    if (recallPlainNumber(bytes, view, start, end, out, 1) !== form) return true;
    return form !== FORM.other && !Object.is(out[0], out[1]);
  });
}

test('a recalled text has the form and value that reading it gives, whatever lies beside it', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0011159.,-+ e\0\xb1'), maxLength: 9 });
  const property = fc.property(fc.array(text, { maxLength: 200, size: 'max' }), (texts) => {
    expect(differences([...texts, ...texts.toReversed()])).toEqual([]);
  });
  fc.assert(property, { seed: 2007, numRuns: 100 });
});

test('more texts than it can hold, which differ only at one end, are not taken for each other', () => {
  const tails = Array.from({ length: 1000 }, (_, tail) => String(tail).padStart(3, '0'));
  const texts = tails.slice(0, 60).flatMap((head) => tails.map((tail) => `${head}.${tail}`));
  expect(differences([...texts, ...texts.toReversed()])).toEqual([]);
});

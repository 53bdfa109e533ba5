import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toDigits } from '../../lib/aggregates/digits.js';

test('a value is rounded as its text would be, also at a half and at a power of ten', () => {
  const decimal = fc
    .tuple(
      fc.integer({ min: -99_999, max: 99_999 }),
      fc.constantFrom('', '5', '9999999999'),
      fc.integer({ min: -30, max: 9 }),
    )
    .map(([digits, tail, exponent]) => Number(`${digits}${tail}e${exponent}`));
  const property = fc.property(fc.oneof(decimal, fc.double()), fc.integer({ min: 1, max: 14 }), (value, digits) => {
    expect(toDigits(value, digits)).toBe(Number(value.toPrecision(digits)));
  });
  fc.assert(property, { seed: 2007, numRuns: 20_000 });
});

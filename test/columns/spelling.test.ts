import { expect, test } from 'vitest';
import { canonicalCategory, spellingsOf } from '../../lib/aggregates/profiles/spelling.js';
import { compareProfiles } from '../../lib/columns/compare.js';
import { decodeProfile, encodeProfile } from '../../lib/columns/profiles.js';
import { categoryOf, missingValuesOf } from '../../lib/formats/cells.js';
import { categories } from '../aggregates/samples.js';

test.each([
  ['1', '1.0'],
  ['0', '0.0'],
  ['-20', '-20.0'],
  ['12345678901234567890', '12345678901234567890.0'],
  ['true', 'True'],
  ['false', 'FALSE'],
])('%s and %s are one category', (canonical, other) => {
  expect([canonical, other].map((cell) => categoryOf(cell, missingValuesOf([])))).toEqual([canonical, canonical]);
  expect(spellingsOf(other)).toEqual(expect.arrayContaining([canonical, other]));
});

test.each(['1.10', '1.1', '007', '007.0', '1.00', '1.000', '2.1.0', 'v1.0', '.0', 'True.0', 'Yes'])(
  '%s stays as written',
  (text) => {
    expect(canonicalCategory(text)).toBe(text);
    expect(spellingsOf(text)).toEqual([text]);
  },
);

test('a listed missing value is missing also as pandas writes it', () => {
  expect(categoryOf('-1.0', missingValuesOf([-1]))).toBeNull();
  expect(categoryOf('-1.0', missingValuesOf(['-1.0']))).toBeNull();
});

test('a stored profile that holds spellings apart is read with them added up', () => {
  const stored = decodeProfile(encodeProfile(categories(['1', '1.0', '1.0', '1.10', '10', 'True', 'a'])));
  const today = categories(['1', '1', '1', '1.10', '10', 'true', 'a']);
  expect(stored).toEqual(today);
  expect(compareProfiles(stored, today).tv.value).toBe(0);
});

test('one past its limit keeps its pool', () => {
  const stored = decodeProfile(encodeProfile(categories(['1.0', '1.0', '1.0', '2.0', '2.0', '3.0'], 2)));
  expect(stored).toEqual(categories(['1', '1', '1', '2', '2', '3'], 2));
});

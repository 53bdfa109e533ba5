import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MOST_COLUMNS } from '../../lib/aggregates/breakdown/breakdown.js';
import { breakdownKind } from '../../lib/aggregates/breakdown/kind.js';
import { CorruptProfileError } from '../../lib/aggregates/bytes.js';
import { MOST_RELATED_COLUMNS, pairsOf } from '../../lib/aggregates/comoments/comoments.js';
import { logLevel } from '../../lib/aggregates/comoments/level.js';
import { comomentsKind } from '../../lib/aggregates/comoments/kind.js';

const LIMIT = 1000;
const categories = Array.from({ length: 70 }, (_, at) => `v${at}`);

/** The first cell of a row is a category's position, and the others are numbers. */
const rowsOf = (rows) => ({
  length: rows.length,
  columns: rows[0].map((_, at) => ({
    name: `c${String(at).padStart(2, '0')}`,
    type: at === 0 ? 'categorical' : 'numeric',
    categories,
    cells: () => Float64Array.from(rows, (cells) => cells[at]),
  })),
});

const row = fc.tuple(
  fc.constantFrom(0, 1, 2, NaN),
  fc.integer({ min: -20, max: 20 }),
  fc.constantFrom(2013),
  fc.oneof(fc.constantFrom(0, NaN), fc.double()),
  fc.oneof(fc.constant(NaN), fc.noBias(fc.integer())),
);
const rows = fc.array(row, { minLength: 1, maxLength: 60, size: 'max' });

test.each([
  ['breakdowns', breakdownKind],
  ['co-moments', comomentsKind],
])('stored %s of parts, merged in either order, are those of all the rows', (_, kind) => {
  const count = (some) => kind.count(rowsOf(some), LIMIT, {});
  const property = fc.property(fc.array(rows, { minLength: 1, maxLength: 4 }), (parts) => {
    const whole = kind.encode(count(parts.flat()));
    const stored = parts.map((part) => kind.decode(kind.encode(count(part))));
    expect(stored).toEqual(parts.map(count));
    for (const order of [stored, stored.toReversed()]) expect(kind.encode(kind.merge(order, LIMIT))).toEqual(whole);
    expect(() => kind.decode(whole.subarray(0, -1))).toThrow(CorruptProfileError);
  });
  fc.assert(property, { seed: 17, numRuns: 40 });
});

test('co-moments are the sums over the rows that have both cells', () => {
  const property = fc.property(rows, (all) => {
    const expected = pairsOf([1, 2, 3, 4]).map(([a, b]) => {
      const both = all.filter((cells) => Number.isFinite(cells[a]) && Number.isFinite(cells[b]));
      const sum = (term) => both.reduce((total, cells) => total + term(logLevel(cells[a]), logLevel(cells[b])), 0);
      return { count: both.length, first: sum((x) => x), second: sum((_, y) => y), products: sum((x, y) => x * y) };
    });
    expect(comomentsKind.count(rowsOf(all), LIMIT, {}).pairs).toEqual(expected);
  });
  fc.assert(property, { seed: 17, numRuns: 40 });
});

test('a wide table is counted by its first columns in the order of their names', () => {
  const wide = rowsOf([Array.from({ length: 80 }, () => 1)]);
  const names = wide.columns.map(({ name }) => name);
  wide.columns.reverse();
  expect(breakdownKind.count(wide, LIMIT, {}).columns).toEqual(names.slice(0, 1 + MOST_COLUMNS));
  expect(comomentsKind.count(wide, LIMIT, {}).columns).toEqual(names.slice(1, 1 + MOST_RELATED_COLUMNS));
});

test('a column whose parts have too many values between them groups no rows', () => {
  const [first, second] = [0, 35].map((from) =>
    breakdownKind.count(rowsOf(Array.from({ length: 35 }, (_, at) => [from + at, at % 2])), LIMIT, {}),
  );
  const grouped = ({ groupings }) => groupings.map(({ column }) => column);
  expect([first, breakdownKind.merge([first, second], LIMIT)].map(grouped)).toEqual([['c00', 'c01'], ['c01']]);
});

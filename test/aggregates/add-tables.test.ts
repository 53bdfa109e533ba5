import { expect, test } from 'vitest';
import { addTables } from '../../lib/aggregates/profiles/add-tables.js';

const tableOf = (values) => ({ values: Float64Array.from(values), counts: Float64Array.from(values, () => 1) });
const large = Array.from({ length: 1000 }, (_, value) => value);

test.each([0, 10, 20])('a large table at position %i is added to small ones', (at) => {
  const small = Array.from({ length: 20 }, (_, value) => tableOf([value, 1000]));
  const { values, counts } = addTables(small.toSpliced(at, 0, tableOf(large)));
  expect([...values]).toEqual([...large, 1000]);
  expect([...counts]).toEqual([...large.map((value) => (value < 20 ? 2 : 1)), 20]);
});

test('any number of empty tables can be added, as a model with many classes and no score has', () => {
  const empty = Array(50_000).fill(tableOf([]));
  expect(addTables(empty)).toEqual(tableOf([]));
  expect(addTables([...empty, tableOf([2]), ...empty, tableOf([1])])).toEqual(tableOf([1, 2]));
});

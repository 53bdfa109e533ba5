import { expect, it } from 'vitest';
import { randomFrom } from '../../bench/detection/random.js';
import { countAggregates } from '../../lib/aggregates/catalog.js';
import { countRepeats } from '../../lib/aggregates/profiles/repeats.js';

const POOLS = [
  [7],
  [NaN],
  [0, -0, 1, NaN, Infinity],
  [-2.5, 0, 1e-9, 3e12, NaN],
  Array.from({ length: 30 }, (_, at) => at),
  Array.from({ length: 150 }, (_, at) => (at % 9 === 0 ? NaN : 1.37 * at - 40)),
];

function columnsOf(seed, length) {
  const random = randomFrom(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  return Array.from({ length: 14 }, (_, at) => {
    const [type, pool] = at < 3 ? ['categorical', [0, 1, 2, NaN].slice(0, at + 2)] : ['numeric', pick(POOLS)];
    const cells = Float64Array.from({ length }, () => pick(pool));
    return { name: `c${at}`, type, categories: ['b', 'a', 'c'], cells: () => cells };
  });
}

it.each([513, 1030, 17_003])('the distinct values of %i rows give the aggregates that their cells give', (length) => {
  const columns = columnsOf(length, length);
  const byValues = columns.map((column) => ({ ...column, repeats: countRepeats(column.cells()) }));
  for (const { repeats, cells } of byValues)
    expect(Float64Array.from(repeats.positions, (position) => repeats.values[position])).toEqual(cells());
  const [expected, counted] = [columns, byValues].map((all) =>
    countAggregates({ length, columns: all, auxiliary: new Map() }, 1000, {}),
  );
  expect(expected.breakdown && expected.comoments).toBeDefined();
  expect(counted).toEqual(expected);
});

it('gives up on cells that seldom repeat, also when they start to differ late', () => {
  expect(countRepeats(Float64Array.from({ length: 40_000 }, (_, at) => (at < 20_000 ? 0 : at)))).toBeUndefined();
});

import { expect, it } from 'vitest';
import { randomFrom } from '../../bench/detection/random.js';
import { countAggregates } from '../../lib/aggregates/catalog.js';
import { pairsOf } from '../../lib/aggregates/comoments/comoments.js';
import { logLevel } from '../../lib/aggregates/comoments/level.js';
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
    return { name: `c${at}`, type, categories: ['b', 'a', 'c'], cells: (from, to) => cells.subarray(from, to) };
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

it('the co-moments of a window that is counted in pieces are the sums over its rows', () => {
  const length = 110_003;
  const columns = columnsOf(length, length)
    .filter(({ type }) => type === 'numeric')
    .map((column, at) => ({ ...column, repeats: at % 2 ? countRepeats(column.cells()) : undefined }));
  const { comoments } = countAggregates({ length, columns, auxiliary: new Map() }, 1000, {});
  const levels = comoments.columns.map((name) => {
    const { cells } = columns.find((column) => column.name === name);
    return cells().map((cell) => (Number.isFinite(cell) ? logLevel(cell) : NaN));
  });
  const sumsOf = ([a, b]) => {
    const sums = { count: 0, first: 0, second: 0, products: 0 };
    for (let row = 0; row < length; row++) {
      if (Number.isNaN(a[row] + b[row])) continue;
      sums.count++;
      sums.first += a[row];
      sums.second += b[row];
      sums.products += a[row] * b[row];
    }
    return sums;
  };
  expect(comoments.pairs).toEqual(pairsOf(levels).map(sumsOf));
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { logSteps } from '../../../lib/aggregates/breakdown/breakdown.js';
import { countBreakdown } from '../../../lib/aggregates/breakdown/count.js';

test('each sum is the one that adding up its rows one by one gives', () => {
  const code = fc.constantFrom(0, -0, 1, 7, 4096, -3, 0.5, NaN, Infinity);
  const row = fc.tuple(
    code,
    code,
    fc.constantFrom(0, 1, 2, NaN),
    fc.constant(2013),
    fc.double(),
    fc.noBias(fc.integer()),
  );
  const categories = ['b', 'a', 'c'];
  const property = fc.property(fc.array(row, { minLength: 1, maxLength: 1500, size: 'max' }), (rows) => {
    const columns = rows[0].map((_, at) => ({
      name: String(at),
      type: at === 2 ? 'categorical' : 'numeric',
      categories,
      cells: () => Float64Array.from(rows, (cells) => cells[at]),
    }));
    const { groupings } = countBreakdown({ length: rows.length, columns }, 100);
    expect(groupings.map(({ column }) => column).slice(0, 4)).toEqual(['0', '1', '2', '3']);
    for (const { column, values, rows: sizes, sums } of groupings) {
      const nameOf = (cell) => (!Number.isFinite(cell) ? '' : column === '2' ? categories[cell] : String(cell));
      const groups = values.map((value) => rows.filter((cells) => nameOf(cells[column]) === value));
      const total = (at, term) =>
        groups.map((own) => (at === +column ? 0 : own.reduce((sum, cells) => sum + term(cells[at]), 0)));
      expect([...sizes]).toEqual(groups.map(({ length }) => length));
      expect(sums.map(({ empty, zeros, logs }) => [[...empty], [...zeros], [...logs]])).toEqual(
        columns.map((_, at) => [
          total(at, (cell) => Number(!Number.isFinite(cell))),
          total(at, (cell) => Number(at !== 2 && cell === 0)),
          total(at, (cell) => (at !== 2 && Number.isFinite(cell) && cell !== 0 ? logSteps(cell) : 0)),
        ]),
      );
    }
  });
  fc.assert(property, { seed: 2007, numRuns: 20 });
});

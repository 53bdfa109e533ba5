import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exactTwoSampleP } from '../../lib/metrics/lattice-paths.js';
import { workspace } from '../../lib/wasm/workspace.js';
import { SEEDED, expectClose } from '../aggregates/samples.js';

/** Counts every path in whole numbers, with no use of symmetry. */
function shareOfPaths(gap, n, m) {
  const pathsWithin = (bound) => {
    const row = Array(m + 1).fill(0n);
    row[0] = 1n;
    for (let i = 0; i <= n; i++)
      for (let j = 0; j <= m; j++) row[j] = Math.abs(i * m - j * n) < bound ? row[j] + (row[j - 1] ?? 0n) : 0n;
    return row[m];
  };
  const all = pathsWithin(Infinity);
  return Number(((all - pathsWithin(gap)) << 1000n) / all) / 2 ** 1000;
}

test('every gap between samples of up to 9 values has the p-value that counting gives', () => {
  for (let n = 1; n <= 9; n++)
    for (let m = 1; m <= 9; m++)
      for (let gap = 0; gap <= n * m; gap++)
        expectClose(exactTwoSampleP(gap, n, m), shareOfPaths(gap, n, m), 1e-13, `${gap} ${n} ${m}`);
});

test('so has any gap between samples of up to 80', () => {
  const size = fc.integer({ min: 1, max: 80 });
  const property = fc.property(size, size, fc.integer({ min: 0, max: 100 }), (n, m, percent) => {
    const gap = Math.round((percent * n * m) / 100);
    expectClose(exactTwoSampleP(gap, n, m), shareOfPaths(gap, n, m), 1e-12, `${gap} ${n} ${m}`);
  });
  fc.assert(property, SEEDED);
});

test.each([
  [0.5, 1000, 1000],
  [0.04, 1000, 999],
  [1, 30, 1000],
])('and a gap of %d between %i and %i values, whose counts come close to the largest double', (d, n, m) => {
  const gap = Math.round(d * n * m);
  expectClose(exactTwoSampleP(gap, n, m), shareOfPaths(gap, n, m), 1e-11);
});

test('a p-value below the smallest double is 0', () => {
  expect(exactTwoSampleP(1000 * 1000, 1000, 1000)).toBe(0);
});

test('what other work has left in the shared memory changes no p-value', () => {
  const other = workspace((list) => ({ cells: list(Float64Array, 10_000) }));
  for (const gap of [1, 300, 1100]) {
    other().cells.fill(NaN);
    expectClose(exactTwoSampleP(gap, 30, 40), shareOfPaths(gap, 30, 40), 1e-12);
  }
});

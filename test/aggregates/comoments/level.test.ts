import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LEVEL_STEPS, logLevel } from '../../../lib/aggregates/comoments/level.js';

/** As the SQL engines work it out. */
const byLogarithm = (value) => Math.sign(value) * Math.floor(Math.log(1 + Math.abs(value)) * LEVEL_STEPS + 0.5) + 0;

it('gives the level that the logarithm gives, for any finite value', () => {
  fc.assert(
    fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => logLevel(value) === byLogarithm(value)),
    { seed: 3, numRuns: 5000 },
  );
});

it('does so on both sides of an edge between two levels', () => {
  const edges = Array.from({ length: 20_000 }, (_, step) => Math.expm1((18 * step + 0.5) / LEVEL_STEPS));
  const values = edges.flatMap((edge) => [-1e-8, -1e-11, 0, 1e-11, 1e-8].map((off) => edge * (1 + off)));
  expect(values.filter((value) => logLevel(value) !== byLogarithm(value))).toEqual([]);
});

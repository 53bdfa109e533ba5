import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fitPoints, fitProfile } from '../../lib/metrics/distributions/fit.js';
import { theoreticalOf } from '../../lib/metrics/distributions/families.js';
import { anyLimit, anyNumber, anyNumbers, draw, expectClose, normal, numbers, SEEDED } from '../aggregates/samples.js';

const exponential = (random) => -Math.log(random());
const sumOf = (terms, next) => (random) => Array.from({ length: terms }, () => next(random)).reduce((a, b) => a + b);
const secondOfSix = (random) => Array.from({ length: 6 }, random).sort((a, b) => a - b)[1];

/** Each is drawn by its textbook construction, so that the laws under test take no part. */
const LAWS = [
  [{ name: 'normal', mean: 3, sd: 2 }, (random) => 3 + 2 * normal(random)],
  [{ name: 'uniform', min: 1, max: 6 }, (random) => 1 + 5 * random()],
  [{ name: 'lognormal', mu: 1, sigma: 0.6 }, (random) => Math.exp(1 + 0.6 * normal(random))],
  [{ name: 'gamma', shape: 3, scale: 0.7 }, (random) => 0.7 * sumOf(3, exponential)(random)],
  [{ name: 'loggamma', shape: 2, scale: 3 }, (random) => Math.log(3 * sumOf(2, exponential)(random))],
  [{ name: 'beta', alpha: 2, beta: 5 }, secondOfSix],
  [{ name: 'chisquare', df: 4 }, sumOf(4, (random) => normal(random) ** 2)],
  [{ name: 'exponential', rate: 0.25 }, (random) => 4 * exponential(random)],
];
const GIVEN = LAWS.map(([distribution]) => distribution);
const NAMED = GIVEN.map(({ name }) => ({ name }));

function curve(distribution, from, to, steps) {
  const xs = Array.from({ length: steps + 1 }, (_, i) => from + ((to - from) * i) / steps);
  return [xs, xs.map((x) => Math.exp(theoreticalOf(distribution).logDensity(x)))];
}

describe.each(LAWS)('%j', (own, next) => {
  const values = draw(20_000, 5, next);
  // Gamma includes these two, so with free parameters it fits their data as well as they do.
  const rivals = NAMED.filter(({ name }) => name !== 'gamma' || !['chisquare', 'exponential'].includes(own.name));

  it.each([Infinity, 2000])('ranks first for its own values, with a limit of %d', (limit) => {
    const [first, second] = fitProfile(numbers(values, limit), GIVEN);
    expect(first).toMatchObject({ distribution: own, exact: limit === Infinity, warnings: [] });
    expect(first.metrics.ks.pValue).toBeGreaterThan(0.01);
    expect(second.metrics.ks.pValue).toBeLessThan(1e-6);
  });

  it('ranks first with estimated parameters, which are near the true ones', () => {
    for (let seed = 0; seed < 3; seed++) {
      const [{ distribution, warnings }] = fitProfile(numbers(draw(10_000, seed, next)), rivals);
      expect(distribution.name).toBe(own.name);
      expect(warnings).toEqual([expect.stringContaining('estimated')]);
      for (const key of Object.keys(own).slice(1)) expectClose(distribution[key], own[key], 0.05, key);
    }
  });

  it('ranks first for points on its own density', () => {
    const [xs, ys] = curve(own, theoreticalOf(own).quantile(1e-6), theoreticalOf(own).quantile(1 - 1e-6), 2000);
    const [first] = fitPoints(xs, ys, GIVEN);
    expect(first.distribution).toEqual(own);
    expect(first.metrics.kl.value).toBeLessThan(1e-9);
    expect(fitPoints(xs, ys, rivals)[0].distribution.name).toBe(own.name);
  });
});

describe('points', () => {
  const standard = { name: 'normal', mean: 0, sd: 1 };
  const [xs, ys] = curve(standard, -6, 6, 1200);

  it('of the standard normal are 0.5 from a normal with mean 1, in any order and at any scale', () => {
    const shifted = [{ ...standard, mean: 1 }];
    const [fit] = fitPoints(xs, ys, shifted);
    expectClose(fit.metrics.kl.value, 0.5, 0, 'kl', 1e-4);
    expect(fit.warnings).toEqual([]);
    const taller = ys.map((y) => 40 * y);
    expectClose(
      fitPoints(xs.toReversed(), taller.toReversed(), shifted)[0].metrics.kl.value,
      fit.metrics.kl.value,
      1e-9,
    );
  });

  it('rank a distribution that they only partly cover after the others, and one that they miss last', () => {
    const [wide, narrow, away] = [
      { ...standard, sd: 3 },
      { ...standard, mean: 3, sd: 0.1 },
      { name: 'uniform', min: 7, max: 8 },
    ];
    const [first, second, third] = fitPoints(xs, ys, [away, wide, narrow]);
    expect([first.distribution, second.distribution]).toEqual([narrow, wide]);
    expect(second.metrics.kl.value).toBeLessThan(first.metrics.kl.value);
    expect(second.coverage).toBeCloseTo(0.9545, 4);
    expect(second.warnings).toEqual([expect.stringContaining('cover only 95.4%')]);
    expect(third).toMatchObject({ distribution: away, coverage: 0, metrics: { kl: { value: null } } });
  });
});

describe('awkward data', () => {
  it('says why a distribution cannot be fitted, and ranks it last', () => {
    const fits = fitProfile(numbers([-1, 2, 3]), [{ name: 'lognormal' }, { name: 'normal' }]);
    expect(fits[1].metrics.ks.value).toBeNull();
    expect(fits[1].warnings).toEqual([expect.stringContaining('values above 0, and the smallest is -1')]);
    expect(fitProfile(numbers([4, 4]), [{ name: 'gamma' }])[0].warnings[0]).toContain('all values are the same');
  });

  it('never gives a negative, infinite or NaN score', () => {
    const points = fc.array(fc.tuple(anyNumber, anyNumber), { maxLength: 20 });
    const property = fc.property(anyNumbers, anyLimit, points, fc.boolean(), (values, limit, pairs, positive) => {
      const all = [...GIVEN, ...NAMED];
      const [xs, ys] = [pairs.map(([x]) => (positive ? Math.abs(x) : x)), pairs.map(([, y]) => Math.abs(y))];
      const profile = numbers(positive ? values.map(Math.abs) : values, limit);
      const wrong = [...fitProfile(profile, all), ...fitPoints(xs, ys, all)].filter(({ metrics }) =>
        Object.values(metrics).some(({ value, pValue = 1 }) => !(value >= 0 && value < Infinity && pValue <= 1)),
      );
      expect(wrong).toEqual([]);
    });
    fc.assert(property, { ...SEEDED, numRuns: 100 });
  });
});

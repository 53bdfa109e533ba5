import { describe, expect, it } from 'vitest';
import { mergeProfiles } from '../../lib/columns/profiles.js';
import { DEFAULT_EXACT_LIMIT } from '../../lib/aggregates/profiles/profile.js';
import { compareProfiles } from '../../lib/columns/compare.js';
import { categories, chunks, draw, expectClose, numbers, SHAPES } from '../aggregates/samples.js';

function inBatches(profile, rows, batches, limit = DEFAULT_EXACT_LIMIT) {
  const parts = chunks(rows, batches).map((batch) => profile(batch, limit));
  return mergeProfiles(parts, limit);
}

/** How far from its exact value each metric may be, as docs/metrics.md states. */
const TOLERANCES = {
  ks: 0.0002,
  js: 0.0001,
  hellinger: 0.0001,
  psi: 0.0005,
  kl_binned: 0.0005,
  wasserstein_norm: 0.0003,
};

function expectNear(scores, truth) {
  expect(scores.ks.exact).toBe(false);
  expect(scores.ks.errorBound).toBeLessThanOrEqual(0.00026);
  for (const name of ['ks', 'wasserstein']) {
    expectClose(scores[name].value, truth[name].value, 1e-12, `bound of ${name}`, scores[name].errorBound);
  }
  for (const [name, tolerance] of Object.entries(TOLERANCES)) {
    expectClose(scores[name].value, truth[name].value, 1e-12, name, tolerance);
  }
}

describe('a million values a side', () => {
  it.each(Object.entries(SHAPES))('of %s stay close to their exact scores, however they are sent', (_name, shape) => {
    const [before, now] = [0, 1].map((shift) => draw(1e6, shift, (random, i) => shape(random, i, shift)));
    const exact = numbers(before);
    // Twenty batches are each summarised before they merge. A thousand are each exact.
    const [whole, inTwenty] = [inBatches(numbers, before, 1), inBatches(numbers, before, 20)];
    const drifted = inBatches(numbers, now, 1000);
    const truth = compareProfiles(exact, numbers(now));
    expectNear(compareProfiles(whole, drifted), truth);
    expectNear(compareProfiles(inTwenty, drifted), truth);
    expectNear(compareProfiles(whole, inTwenty), compareProfiles(exact, exact));
  });

  it('that end right at a bin edge move psi and kl_binned, but leave them far above any threshold', () => {
    const [before, now] = [0, 1e5].map((start) => draw(1e6, 0, (_random, i) => start + i));
    const truth = compareProfiles(numbers(before), numbers(now));
    const scores = compareProfiles(inBatches(numbers, before, 20), inBatches(numbers, now, 20));
    for (const name of ['psi', 'kl_binned']) expectClose(scores[name].value, truth[name].value, 0.4, name);
    for (const name of ['js', 'hellinger']) expectClose(scores[name].value, truth[name].value, 0, name, 0.004);
  });
});

describe('a frequent value on the edge of a bin', () => {
  /** 20,000 distinct values, but for a run of `repeats` equal ones that has `below` under it. */
  const withRun = (below, repeats) =>
    draw(20_000, 0, (_random, i) => {
      const rank = (i * 7919) % 20_000;
      return rank < below ? rank / below - 1 : Math.max(0, rank + 1 - below - repeats) / (20_000 - below - repeats);
    });

  it.each([
    ['starts just after a decile', 10_000],
    ['starts just before one', 9_997],
    ['ends at one', 8_400],
    ['ends just before one', 8_397],
  ])('that %s leaves psi where it is', (_name, below) => {
    const [before, now] = [withRun(below, 1600), withRun(Math.round(below * 0.76), 6000)];
    const truth = compareProfiles(numbers(before), numbers(now)).psi.value;
    for (const batches of [1, 5]) {
      const [a, b] = [before, now].map((rows) => inBatches(numbers, rows, batches, 1024));
      expectClose(compareProfiles(a, b).psi.value, truth, 0.02, `in ${batches} batches`);
    }
  });
});

describe('categories past the limit', () => {
  const longTail = (random) => Math.floor(20_000 ** random());
  const counted = (seed, next, batches) => inBatches(categories, draw(50_000, seed, next), batches, 500);

  it.each([1, 10])('in %d batches show no drift where there is none, and warn of the pool', (batches) => {
    const scores = compareProfiles(counted(1, longTail, batches), counted(2, longTail, batches));
    expect(scores.new_values.value).toBe(0);
    expect(scores.psi.value).toBeLessThan(0.03);
    expect(scores.psi).toMatchObject({ exact: false, warnings: [expect.stringContaining('exactLimit')] });
  });

  it.each([1, 10])('in %d batches show a new category that takes 5% of the rows', (batches) => {
    const withNew = (random, i) => (i % 20 === 0 ? -1 : longTail(random));
    const scores = compareProfiles(counted(1, longTail, batches), counted(2, withNew, batches));
    expect([scores.new_values.value, scores.linf.value]).toEqual([0.05, 0.05]);
  });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { categoricalFromTop } from '../../lib/aggregates/profiles/categorical.js';
import { mergeProfiles } from '../../lib/columns/profiles.js';
import { numericFromCounts, numericFromRanks, numericFromValues } from '../../lib/aggregates/profiles/numeric.js';
import { ROUGH_CAPACITY } from '../../lib/aggregates/profiles/rough-order.js';
import { sortDoubles } from '../../lib/aggregates/profiles/sort.js';
import {
  anyCategories,
  anyLimit,
  anyNumbers,
  categories,
  chunks,
  draw,
  FULL,
  normal,
  numbers,
  SEEDED,
  SHAPES,
  TYPES,
  uniformFrom,
} from './samples.js';

function shuffled(items, seed) {
  const random = uniformFrom(seed);
  const keyed = items.map((item) => ({ item, key: random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

const rowsUpTo = ({ values, counts }, x) => counts.reduce((rows, count, i) => rows + (values[i] <= x ? count : 0), 0);

function expectRanksWithinError(summary, exact) {
  expect(summary.count).toBe(exact.count);
  const errors = exact.values.map((x) => Math.abs(rowsUpTo(summary, x) - rowsUpTo(exact, x)));
  expect(Math.max(...errors)).toBeLessThanOrEqual(summary.rankError);
}

describe('sorting', () => {
  const shapes = {
    ...SHAPES,
    'every magnitude': (random) => normal(random) * 10 ** (600 * random() - 300),
    'both ends of the doubles': (random) => (2 * random() - 1) * Number.MAX_VALUE,
    subnormals: (random) => Math.ceil(random() * 5000) * Number.MIN_VALUE,
    'neighbouring doubles': (random) => 1 + Math.floor(random() * 300) * Number.EPSILON,
    'two tight clusters': (random) => (random() < 0.5 ? -1e9 : 1e12) + random(),
    'a falling series': (_random, i) => -1 - i,
    'one value': () => 7,
  };

  it.each(Object.entries(shapes))('orders %s as the built-in sort does, and tags follow', (_name, shape) => {
    for (const size of [0, 1, 24, 25, 1000, 16_384, 70_000]) {
      const original = draw(size, size, (random, i) => shape(random, i, 1));
      const expected = original.toSorted();
      const [plain, tagged, tags] = [original.slice(), original.slice(), new Uint32Array(original.keys())];
      sortDoubles(plain);
      sortDoubles(tagged, tags);
      expect(expected.findIndex((x, i) => x !== plain[i] || x !== tagged[i] || x !== original[tags[i]])).toBe(-1);
      expect(new Set(tags).size).toBe(size);
    }
  });

  it.each([ROUGH_CAPACITY, ROUGH_CAPACITY + 1])('orders %i values, around the most that its tables hold', (size) => {
    const original = draw(size, size, (random) => (random() - 0.5) * 1000 ** random());
    const [values, places] = [original.slice(), new Uint32Array(original.keys())];
    sortDoubles(values, places);
    expect(original.toSorted().findIndex((x, i) => x !== values[i] || x !== original[places[i]])).toBe(-1);
  });
});

describe('counting', () => {
  it('takes -0 as 0, and what is not finite as invalid', () => {
    const profile = numericFromValues(Float64Array.of(-0, 1, NaN, 0, Infinity), { missing: 3, invalid: 1 }, 16);
    expect(profile).toMatchObject({ count: 3, missing: 3, invalid: 3, exact: true });
    expect([[...profile.values], [...profile.counts]]).toEqual([
      [0, 1],
      [2, 1],
    ]);
  });

  it('is exact at the limit, and a summary one value past it', () => {
    const upTo = (length) => Array.from({ length }, (_, i) => i);
    expect([numbers(upTo(16), 16).exact, numbers(upTo(17), 16).exact]).toEqual([true, false]);
    expect([categories(upTo(16), 16).exact, categories(upTo(17), 16).exact]).toEqual([true, false]);
  });

  it('gives the same profile from values as from counts', () => {
    const property = fc.property(anyNumbers, anyLimit, (rows, limit) => {
      expect(numericFromCounts(rows, Array(rows.length).fill(1), FULL, limit)).toEqual(numbers(rows, limit));
    });
    fc.assert(property, SEEDED);
  });

  it.each([1, 30, 2000, 9000, 1e9])('counts long columns that take up to %d values as a Map does', (distinct) => {
    for (const size of [600, 40_000]) {
      const rows = draw(size, distinct, (random) => Math.round((random() - 0.5) * distinct) / 100);
      const counted = new Map();
      for (const value of rows) counted.set(value, (counted.get(value) ?? 0) + 1);
      const { values, counts } = numbers(rows);
      const expected = Float64Array.from(counted.keys()).sort();
      expect(values.length).toBe(expected.length);
      expect(expected.findIndex((x, i) => !Object.is(values[i], x) || counts[i] !== counted.get(x))).toBe(-1);
    }
  });

  it.each([-1, 0.5, NaN])('refuses a count of %d', (count) => {
    expect(() => numericFromCounts([1], [count], FULL, 16)).toThrow(`${count} is not a count of rows.`);
  });

  it('knows the error of whichever ranks a database sends', () => {
    const property = fc.property(anyNumbers, fc.nat(1000), (rows, seed) => {
      const [exact, random] = [numbers(rows), uniformFrom(seed)];
      const sent = [...exact.values.keys()].filter((i) => i === 0 || i === exact.values.length - 1 || random() < 0.3);
      const values = sent.map((i) => exact.values[i]);
      const [counts, cumulative] = [sent.map((i) => exact.counts[i]), values.map((x) => rowsUpTo(exact, x))];
      expectRanksWithinError(numericFromRanks({ values, counts, cumulative }, FULL, 16), exact);
    });
    fc.assert(property, SEEDED);
  });

  it("gives the same profile from a database's most frequent categories as from all", () => {
    const property = fc.property(anyCategories, (rows) => {
      const { values, counts, pooled } = categories(rows, 17);
      const top = new Map(values.map((value, i) => [value, counts[i]]));
      expect(categoricalFromTop(top, pooled, FULL, 16)).toEqual(categories(rows, 16));
    });
    fc.assert(property, SEEDED);
  });
});

describe.each(TYPES)('merging $type profiles', ({ rows, profile }) => {
  const parts = fc.integer({ min: 1, max: 12 });

  it('gives the identical profile for any order of rows, any split and any grouping of exact parts', () => {
    const property = fc.property(rows, parts, parts, anyLimit, fc.nat(1000), (all, batches, groups, limit, seed) => {
      const counted = chunks(shuffled(all, seed), batches).map((batch) => profile(batch));
      const grouped = chunks(counted, Math.min(groups, batches)).map((group) => mergeProfiles(group, Infinity));
      expect(mergeProfiles(shuffled(grouped, seed), limit)).toEqual(profile(all, limit));
    });
    fc.assert(property, SEEDED);
  });

  it('gives the identical profile for any order of summaries', () => {
    const property = fc.property(fc.array(rows, { minLength: 2, maxLength: 5 }), fc.nat(1000), (batches, seed) => {
      const counted = batches.map((batch) => profile(batch, 16));
      expect(mergeProfiles(shuffled(counted, seed), 16)).toEqual(mergeProfiles(counted, 16));
    });
    fc.assert(property, SEEDED);
  });

  it('leaves its parts, and the sums that it gave before, as they were', () => {
    const property = fc.property(fc.array(rows, { minLength: 3, maxLength: 9 }), anyLimit, (batches, limit) => {
      const counted = batches.map((batch) => profile(batch, limit));
      const all = [...counted, mergeProfiles(counted, Infinity)];
      const before = structuredClone(all);
      mergeProfiles(all.toReversed(), Infinity);
      expect(all).toEqual(before);
    });
    fc.assert(property, SEEDED);
  });

  it('adds the empty cells, also of a part with no values', () => {
    const [empty, filled] = [profile([]), profile([1, 2])].map((part) => ({ ...part, missing: 3, invalid: 1 }));
    expect(mergeProfiles([empty, filled], 16)).toMatchObject({ count: 2, missing: 6, invalid: 2 });
  });
});

describe('past the limit, through merges of merges', () => {
  const summarised = (profile, batches) =>
    batches.map((batch) => profile(batch, 16)).reduce((soFar, part) => mergeProfiles([soFar, part], 16));

  it('numbers keep their extremes, and their ranks within rankError', () => {
    const property = fc.property(fc.array(anyNumbers, { minLength: 1, maxLength: 4 }), (batches) => {
      const [merged, exact] = [summarised(numbers, batches), numbers(batches.flat())];
      expect(merged.values.length).toBeLessThanOrEqual(16);
      expectRanksWithinError(merged, exact);
      if (!merged.exact) expect(merged.summary).toMatchObject({ min: exact.values[0], max: exact.values.at(-1) });
    });
    fc.assert(property, SEEDED);
  });

  it("a category's count is never over, and short by countError at most", () => {
    const property = fc.property(fc.array(anyCategories, { minLength: 1, maxLength: 4 }), (batches) => {
      const [merged, exact] = [summarised(categories, batches), categories(batches.flat())];
      expect(merged.values.length).toBeLessThanOrEqual(16);
      expect(merged.counts.reduce((rows, count) => rows + count, merged.pooled)).toBe(exact.count);
      const wrong = exact.values.filter((value, i) => {
        const at = merged.values.indexOf(value);
        const short = exact.counts[i] - (merged.counts[at] ?? 0);
        return short < 0 || short > (at < 0 ? merged.countError : merged.keptError);
      });
      expect(wrong).toEqual([]);
    });
    fc.assert(property, SEEDED);
  });
});

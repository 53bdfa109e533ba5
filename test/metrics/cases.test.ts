import { describe, expect, it } from 'vitest';
import { DEFAULT_EXACT_LIMIT } from '../../lib/aggregates/profiles/profile.js';
import { compareProfiles } from '../../lib/columns/compare.js';
import { categories, draw, expectClose, numbers, TYPES } from '../aggregates/samples.js';

describe('cases that drift monitors get wrong', () => {
  it.each(TYPES)('the same single $type value in both windows is no distance at all', ({ profile }) => {
    const scores = Object.values(compareProfiles(profile(Array(40).fill(5)), profile(Array(40).fill(5))));
    expect(new Set(scores.map(({ value }) => value))).toEqual(new Set([0]));
    expect(scores.flatMap(({ pValue }) => pValue ?? [])).toEqual([1]);
  });

  it.each([3, 7])('a constant 5 that moves to %d shows in the bins', (value) => {
    const { js, hellinger, ks } = compareProfiles(numbers([5, 5, 5]), numbers([value, value]));
    expect([js.value, hellinger.value, ks.value]).toEqual([1, 1, 1]);
  });

  it('a category that the baseline never saw gives finite scores', () => {
    const scores = compareProfiles(categories('aabb'), categories('abcc'));
    expect(Object.values(scores).every(({ value }) => Number.isFinite(value))).toBe(true);
    expect([scores.new_values.value, scores.tv.value]).toEqual([0.5, 0.5]);
  });

  it('a million rows a side make a ks of 0.003 significant, but not large', () => {
    const from = (start) => draw(1e6, 0, (_random, i) => start + i);
    const { ks } = compareProfiles(numbers(from(0), DEFAULT_EXACT_LIMIT), numbers(from(3000), DEFAULT_EXACT_LIMIT));
    expectClose(ks.value, 0.003, 0, 'ks', ks.errorBound);
    expect(ks.pValue).toBeLessThan(0.001);
  });
});

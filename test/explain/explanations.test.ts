import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explain, explanationSchema } from '../../lib/explain/explain.js';
import { numbersText, percentText } from '../../lib/explain/wording.js';
import { judgeOnce } from '../../lib/detectors/judge.js';
import { scoreColumn, scoreVolume } from '../../lib/checks/score.js';
import { summariseVolume } from '../../lib/explain/summary.js';
import { SEEDED, anyCategories, anyNumbers } from '../aggregates/samples.js';
import { filled, plus, profileOf, repeated } from '../detectors/windows.js';

const RULE = { sensitivity: 'normal', unit: 'week', baseline: { type: 'previous' } };

/** `before` is cells, a distribution, or undefined. */
function explained(before, now, minRows = 30) {
  const current = profileOf(now);
  const baseline =
    before && (Array.isArray(before) ? { profile: profileOf(before), span: null } : { distribution: before });
  const sides = { column: { name: 'x', type: current.type }, current, baseline, cellsBaseline: baseline };
  const verdicts = judgeOnce(scoreColumn({ ...sides, minRows }), { ...RULE, type: current.type });
  return explain({ ...sides, verdicts });
}

/** 0.1 to 100 */
const even = Array.from({ length: 1000 }, (_, i) => (i + 1) / 10);
const mapped = (change) => even.map(change);
const payments = repeated({ card: 700, cash: 250, voucher: 50 });

describe('the sentence', () => {
  test.each([
    ['Little changed: the median is still 50.', even],
    ['The median rose from 50 to 80.', plus(even, 30)],
    [
      'The median rose from 50 to 5000; the middle 80% of values widened to between 1000 and 9000 (was 10 to 90).',
      mapped((x) => 100 * x),
    ],
    ['The middle 80% of values narrowed to between 30 and 70 (was 10 to 90).', mapped((x) => 25 + x / 2)],
    [
      "The mean rose from 50.1 to 93.9; 5% of values are above the baseline's largest, 100.",
      mapped((x) => (x > 95 ? 10 * x : x)),
    ],
    [
      'The share of values above 10 and up to 20 rose from 10% to 35%.',
      mapped((x) => (x > 15 && x < 45 ? 15 + (x - 15) / 10 : x)),
    ],
    ['Every value is stuck at 42, where they ranged from 0.1 to 100.', filled(even, 10, 42)],
    ['The share of values equal to -999 rose from 0% to 20%; the median fell from 50 to 37.6.', filled(even, 2, -999)],
    ['The share of missing cells rose from 0% to 40%.', filled(even, 4, null)],
    ['The share of missing cells rose from 0% to 100%.', filled(even, 10, null)],
    ['The share of missing or invalid cells rose from 0% to 40%.', filled(even, 4, Infinity)],
    [
      'The median fell from 50 to 30; the share of missing cells rose from 0% to 40%.',
      filled(plus(even, -20), 4, null),
    ],
    ['The window has only 8 values, too few to compare.', even.slice(0, 8)],
  ])('for numbers: %s', (summary, now) => {
    expect(explained(even, now).summary).toBe(summary);
  });

  test.each([
    ['Little changed: the commonest category is "card", with 70% of values.', { card: 700, cash: 250, voucher: 50 }],
    ['The new category "crypto" holds 10% of values.', { card: 600, cash: 250, voucher: 50, crypto: 100 }],
    ['The category "cash" vanished (25% of values before).', { card: 950, voucher: 50 }],
    [
      'The new category "CARD" holds 70% of values; the category "card" vanished (70% of values before).',
      { CARD: 700, cash: 250, voucher: 50 },
    ],
    [
      'The share of "card" fell from 70% to 25%; the share of "cash" rose from 25% to 70%.',
      { card: 250, cash: 700, voucher: 50 },
    ],
    [
      'The new categories "a", "b", "c", "d", "e" and 2 more hold 22% of values.',
      { card: 700, cash: 250, voucher: 50, g: 10, f: 20, e: 30, d: 40, c: 50, b: 60, a: 70 },
    ],
  ])('for categories: %s', (summary, counts) => {
    expect(explained(payments, repeated(counts)).summary).toBe(summary);
  });

  test.each([
    ['The share of values equal to -999 fell from 20% to 0%.', filled(even, 2, -999), even],
    ['The share of missing cells fell from 40% to 0%.', filled(even, 4, null), even],
    ["The column's only value rose from 1 to 2.", filled(even, 10, 1), filled(even, 10, 2)],
    ['The window has 1,000 values, and no baseline to compare with.', undefined, even],
    ['The median is 80, where the uniform distribution has 50.', { name: 'uniform', min: 0, max: 100 }, plus(even, 30)],
  ])('for other baselines: %s', (summary, before, now) => {
    expect(explained(before, now).summary).toBe(summary);
  });

  test.each([
    ['The number of rows fell by 75%, from 2,000 to 500.', 500],
    ['The number of rows rose by 100%, from 2,000 to 4,000.', 4000],
    ['The window has 2,000 rows, as many as its baseline.', 2000],
  ])('for volume: %s', (summary, rows) => {
    expect(summariseVolume(scoreVolume({ rows, baseline: { rowsPerWindow: 2000, span: null } })[0])).toBe(summary);
  });

  test('keeps a long category with line breaks to one short line', () => {
    const { summary } = explained(payments, [...payments, ...Array(250).fill(`x\r\n${'y'.repeat(999)}`)]);
    expect(summary).toBe(`The new category "x ${'y'.repeat(58)}…" holds 20% of values.`);
  });

  test('never rounds a difference away', () => {
    expect(numbersText(1e9 + 0.5, 1e9 + 0.8)).toEqual(['1000000000.5', '1000000000.8']);
    expect([0, 0.0004, 0.9996, 1].map((share) => percentText(share))).toEqual(['0%', '0.04%', '99.96%', '100%']);
  });
});

describe('the charts', () => {
  test('give a sentinel a bar of its own, so that it does not squeeze the rest', () => {
    const { range, histogram } = explained(even, filled(even, 1, -999_999));
    expect(range.min).toBeGreaterThan(-300);
    expect(histogram[0]).toMatchObject({ lower: null, baseline: 0, current: 0.1 });
    expect(histogram.filter(({ baseline }) => baseline > 0).length).toBeGreaterThanOrEqual(10);
  });

  test('rank the categories by their change', () => {
    const { contributors } = explained(payments, repeated({ card: 300, cash: 550, voucher: 150 }));
    expect(contributors.map(({ label, contribution }) => [label, contribution.toFixed(3)])).toEqual([
      ['card', '0.500'],
      ['cash', '0.375'],
      ['voucher', '0.125'],
    ]);
  });

  test.each([
    ['numbers', anyNumbers],
    ['categories', anyCategories.map((cells) => cells.map((cell) => `c${cell}`))],
  ])('of any %s hold every value once, beside a readable sentence', (_, cells) => {
    const holds = (before, now) => {
      const { summary, histogram, cdf } = explanationSchema.parse(explained(before, now, 1));
      expect(summary).toMatch(/^[A-Z].*\.$/);
      expect(summary).not.toMatch(/NaN|Infinity|undefined/);
      for (const side of ['baseline', 'current']) {
        expect(histogram.reduce((sum, bar) => sum + bar[side], 0)).toBeCloseTo(1, 9);
        const shares = cdf.map((point) => point[side]);
        expect(shares).toEqual(shares.toSorted((a, b) => a - b));
      }
    };
    fc.assert(fc.property(cells, cells, holds), SEEDED);
  });
});

import { describe, expect, test } from 'vitest';
import { metricsFor } from '../../lib/columns/compare.js';
import { draw, normal } from '../aggregates/samples.js';
import { bell, check, checkLast, filled, flaggedIn, plus, repeated, wandering } from './windows.js';

const DISTRIBUTIONS = {
  normal: (random) => normal(random),
  lognormal: (random) => Math.exp(1.5 * normal(random)),
  counts: (random) => Math.floor(-3 * Math.log(random())),
  'mostly zeros': (random) => (random() < 0.8 ? 0 : -Math.log(random())),
};

const drawn = (distribution, rows, seed) => Array.from(draw(rows, seed, distribution));
const labels = (kinds, rows, seed) => drawn((random) => Math.floor(kinds * random() ** 2), rows, seed).map(String);
const weeksOf = (count, make) => Array.from({ length: count }, (_, seed) => make(seed));

describe('sampling noise', () => {
  test.each(Object.keys(DISTRIBUTIONS))(
    'in 40 %s values a week seldom alerts, even at high sensitivity',
    async (distribution) => {
      const weeks = weeksOf(150, (seed) => drawn(DISTRIBUTIONS[distribution], 40, seed));
      expect(flaggedIn(await check(weeks, { sensitivity: 'high' })).length).toBeLessThanOrEqual(3);
    },
  );

  test.each([3, 30, 3000])('in 60 draws a week from %i categories seldom alerts', async (kinds) => {
    const weeks = weeksOf(150, (seed) => labels(kinds, 60, seed));
    expect(flaggedIn(await check(weeks, { sensitivity: 'high' })).length).toBeLessThanOrEqual(3);
  });

  test.each([
    ['numeric', (rows, seed) => drawn(DISTRIBUTIONS.counts, rows, seed)],
    ['categorical', (rows, seed) => labels(12, rows, seed)],
  ])('in a small %s window after large ones passes no auto threshold', async (type, make) => {
    const thresholds = Object.fromEntries(metricsFor(type).map((metric) => [metric, 'auto']));
    const large = weeksOf(10, (seed) => make(2000, seed));
    for (let seed = 100; seed < 110; seed++) {
      expect((await checkLast([...large, make(35, seed)], { thresholds })).drifted).toEqual([]);
    }
  });

  test('bounds the threshold when the past shows no change at all', async () => {
    const thresholdAt = async (rows) => (await checkLast(Array(12).fill(bell(1, rows)))).ks.threshold;
    // Kolmogorov's critical value for p = 0.001.
    expect(await thresholdAt(50)).toBeCloseTo(1.95 * Math.sqrt(2 / 50), 9);
    expect(await thresholdAt(200)).toBeCloseTo(1.95 * Math.sqrt(2 / 200), 9);
  });
});

describe('what is too small to matter', () => {
  test('a million rows a side with a ks of 0.003 and p < 0.001', async () => {
    const even = Array.from({ length: 1e6 }, (_, i) => i % 1000);
    const weeks = await check([...Array(10).fill(even), plus(even, 3)]);
    const { ks } = weeks.at(-1);
    expect(ks.value).toBeCloseTo(0.003, 9);
    expect(ks.pValue).toBeLessThan(0.001);
    expect(ks.status).toBe('ok');
    expect(flaggedIn(weeks)).toEqual([]);
    expect(flaggedIn(await check([even, plus(even, 3)]))).toEqual([]);
  });

  test('a constant column, and one stray cell in it', async () => {
    const constant = Array(500).fill(7);
    const weeks = await check([...Array(12).fill(constant), [...constant, 8], [...constant, null]]);
    expect(weeks[11].ks).toMatchObject({ value: 0, pValue: 1, status: 'ok' });
    expect(flaggedIn(weeks)).toEqual([]);
  });
});

describe.each([
  ['in the second week', 1],
  ['in the fifth week', 4],
  ['after half a year', 26],
])('a large break alerts %s:', (_, weeks) => {
  const past = wandering(weeks, 2);
  const usual = bell(77);

  test.each([
    ['ten times the values', usual.map((value) => value * 10), 'wasserstein'],
    ['a tenth of the values', usual.map((value) => value / 10), 'ks'],
    ['90% missing', filled(usual, 9, null), 'null_rate'],
    ['30% missing', filled(usual, 3, null), 'null_rate'],
    ['all missing', filled(usual, 10, null), 'null_rate'],
    ['a stuck value', filled(usual, 10, 50), 'top_share'],
    ['a sentinel', filled(usual, 2, -999), 'spike'],
  ])('%s', async (_, cells, metric) => {
    const checked = await check([...past, cells]);
    expect(flaggedIn(checked)).toEqual([weeks]);
    const { status, value, threshold } = checked.at(-1)[metric];
    expect(status).toBe('drift');
    expect(threshold).toBeGreaterThan(0);
    expect(threshold).toBeLessThan(value);
  });

  test.each([
    ['a new category', { card: 240, cash: 100, voucher: 20, crypto: 40 }, 'new_values'],
    ['a vanished category', { card: 380, voucher: 20 }, 'lost_values'],
    ['swapped labels', { card: 20, cash: 100, voucher: 280 }, 'tv'],
  ])('%s', async (_, counts, metric) => {
    const payments = repeated({ card: 280, cash: 100, voucher: 20 });
    expect((await checkLast([...Array(weeks).fill(payments), repeated(counts)])).drifted).toContain(metric);
  });

  test('a load that lost 95% of its rows', async () => {
    expect((await checkLast([...past, usual.slice(0, 20)])).volume.status).toBe('drift');
  });
});

test('an ordinary move in the second week is left to learning', async () => {
  const last = await checkLast([bell(1), bell(2, 400, 8)]);
  expect(last.drifted).toEqual([]);
  expect(last.ks).toMatchObject({ status: 'learning', threshold: null });
});

test('a sentinel is seen in a column that has wild outliers of its own', async () => {
  const weeks = wandering(12, 1).map((cells, n) => [...cells, 1e5 * (n + 1)]);
  expect((await checkLast([...weeks, filled(weeks[11], 2, -999)])).spike.status).toBe('drift');
});

test('500 rows, then 8, are skipped and never ok', async () => {
  const { verdicts } = await checkLast([...wandering(12, 1, 500), bell(77, 8)]);
  expect(new Set(verdicts.map(({ status, reason }) => `${status} ${reason}`))).toEqual(
    new Set(['skipped too_few_rows']),
  );
});

import { describe, expect, test } from 'vitest';
import { week } from '../support/weeks.js';
import { bell, check, checkLast, filled, flaggedIn, plus, repeated, wandering } from './windows.js';

const calm = wandering(40, 2);
const limited = ({ verdicts }) => verdicts.filter(({ status }) => status !== 'recorded').map(({ metric }) => metric);

describe('which metrics have a threshold', () => {
  test('with none given, the default set of the type', async () => {
    expect(limited(await checkLast(calm.slice(0, 2))).sort()).toEqual([
      'ks',
      'null_rate',
      'shift',
      'spike',
      'top_share',
      'wasserstein',
    ]);
    const payments = repeated({ card: 60, cash: 40 });
    expect(limited(await checkLast([payments, payments])).sort()).toEqual([
      'lost_values',
      'new_values',
      'null_rate',
      'tv',
    ]);
  });

  test('with some given, exactly those', async () => {
    const last = await checkLast(calm, { thresholds: { psi: 'auto', ks: 0.9 } });
    expect(limited(last).sort()).toEqual(['ks', 'psi']);
    expect(last.ks.threshold).toBe(0.9);
    expect(last.psi.threshold).toBeGreaterThan(last.psi.value);
    expect(limited(await checkLast(calm.slice(0, 2), { thresholds: {} }))).toEqual([]);
  });

  test('a value equal to its threshold is not drift', async () => {
    const weeks = [repeated({ a: 50, b: 50 }), repeated({ a: 75, b: 25 })];
    expect((await checkLast(weeks, { thresholds: { tv: 0.25 } })).tv.status).toBe('ok');
    expect((await checkLast(weeks, { thresholds: { tv: 0.249 } })).tv.status).toBe('drift');
  });
});

describe('a learned threshold', () => {
  test('comes after eight scored weeks, and is shown from then on', async () => {
    const weeks = await check(calm.slice(0, 11));
    expect(weeks.map(({ ks }) => ks.status)).toEqual(['skipped', ...Array(8).fill('learning'), 'ok', 'ok']);
    expect(weeks.map(({ ks }) => ks.threshold !== null)).toEqual([...Array(9).fill(false), true, true]);
  });

  test('is about three times the 90th percentile of the past values', async () => {
    const weeks = await check(calm.slice(0, 33));
    const past = weeks.slice(1, -1).map(({ wasserstein }) => wasserstein.value);
    expect(past).toHaveLength(31);
    expect(weeks.at(-1).wasserstein.threshold / past.sort((a, b) => a - b)[27]).toBeCloseTo(3, 0);
  });

  test('does not look ahead', async () => {
    const past = calm.slice(0, 20);
    const withWildFuture = await check([...past, ...wandering(20, 100)]);
    expect(withWildFuture.slice(0, 20)).toEqual(await check(past));
  });

  test('is not raised by the value that it judges', async () => {
    const [usual, broken] = [await checkLast([...calm, bell(77)]), await checkLast([...calm, bell(77, 400, 30)])];
    expect(broken.wasserstein.threshold).toBe(usual.wasserstein.threshold);
    expect([usual.wasserstein.status, broken.wasserstein.status]).toEqual(['ok', 'drift']);
  });

  test('follows the column: one move is news in a steady column and not in a restless one', async () => {
    const thenMoved = (weeks) => [...weeks, plus(weeks.at(-1), 8)];
    expect(flaggedIn(await check(thenMoved(wandering(30, 0.5))))).toEqual([30]);
    expect(flaggedIn(await check(thenMoved(wandering(30, 5))))).toEqual([]);
  });

  test("does not depend on the column's unit or origin", async () => {
    const weeks = [...calm, bell(77, 400, 25), bell(78)];
    const driftsOf = async (convert) => (await check(weeks.map((cells) => cells.map(convert)))).map((w) => w.drifted);
    const plain = await driftsOf((value) => value);
    expect(plain[40]).toContain('wasserstein');
    expect(await driftsOf((value) => value * 1e-9)).toEqual(plain);
    expect(await driftsOf((value) => value * 1000 + 1e9)).toEqual(plain);
  });

  test('forgets what is more than 52 weeks old', async () => {
    const steady = wandering(54, 0.5, 100);
    const afterWildYouth = await checkLast([...wandering(20, 5, 100), ...steady]);
    expect(afterWildYouth.wasserstein.threshold).toBe((await checkLast(steady)).wasserstein.threshold);
  });

  test('stays finite, and the same, over skipped windows', async () => {
    const [tooSmall, empty] = [bell(1, 8), Array(400).fill(null)];
    const weeks = await check([...calm.slice(0, 20), tooSmall, ...calm.slice(20, 30), empty, ...calm.slice(30)]);
    expect([weeks[20].ks.reason, weeks[31].ks.reason]).toEqual(['too_few_rows', 'too_few_rows']);
    expect(flaggedIn(weeks)).toEqual([31, 32]);
    const unbroken = await checkLast(calm);
    for (const metric of limited(unbroken)) {
      expect(unbroken[metric].threshold).toBeLessThan(Infinity);
      expect(weeks.at(-1)[metric].threshold).toBe(unbroken[metric].threshold);
    }
  });

  test('stays finite for values near the largest number', async () => {
    const last = await checkLast(calm.slice(0, 12).map((cells, n) => filled(cells, 5, n % 2 ? 1.7e308 : -1.7e308)));
    for (const metric of limited(last)) expect(last[metric].threshold).toBeLessThan(Infinity);
  });
});

describe('an earlier incident', () => {
  const broken = (weeks, ...at) =>
    weeks.map((cells, n) => (at.includes(n) ? cells.map((value) => value * 100) : cells));

  test.each([
    ['of one week', [15]],
    ['while history was short', [3]],
    ['of six weeks in another unit', [12, 13, 14, 15, 16, 17]],
    ['that came twice', [10, 20]],
  ])('%s does not hide a smaller one', async (_, at) => {
    const weeks = [...calm.slice(0, 26), plus(calm[25], 20)];
    const [clean, scarred] = [await checkLast(weeks), await checkLast(broken(weeks, ...at))];
    expect(scarred.wasserstein.status).toBe('drift');
    expect(scarred.wasserstein.threshold).toBeLessThan(1.3 * clean.wasserstein.threshold);
  });

  test('of six erratic weeks does not either', async () => {
    const erratic = calm.slice(0, 26).map((cells, n) => plus(cells, n >= 12 && n < 18 ? 100 * (-1) ** n : 0));
    expect(flaggedIn(await check([...erratic, plus(calm[25], 20)]))).toEqual([12, 13, 14, 15, 16, 17, 18, 26]);
  });

  test('of missing cells does not hide the next', async () => {
    const weeks = calm.slice(0, 20).map((cells, n) => filled(cells, { 10: 9, 19: 1 }[n] ?? 0, null));
    expect((await checkLast(weeks)).drifted).toContain('null_rate');
  });
});

describe('a rhythm', () => {
  test('of weekends stops alerting, and a break on a weekday still alerts', async () => {
    const days = Array.from({ length: 59 }, (_, n) => bell(n, 200, n % 7 >= 5 ? 15 : 0));
    const checked = await check([...days, bell(59, 200, 80)], { window: 'day' });
    expect(flaggedIn(checked).filter((day) => day > 14)).toEqual([59]);
  });

  test('of busy mornings does not hide an hour that lost nearly all its rows', async () => {
    const rowsByHour = [100, 100, 300, 900, 900, 600, 400, 200];
    const hours = Array.from({ length: 60 }, (_, n) => Array(rowsByHour[n % 8]).fill(1));
    const checked = await check([...hours, Array(45).fill(1)], { window: 'hour' });
    expect(checked.slice(-3).map(({ volume }) => volume.status)).toEqual(['ok', 'ok', 'drift']);
  });
});

describe('a category that comes and goes', () => {
  const plain = repeated({ work: 400 });
  const holiday = repeated({ work: 380, holiday: 20 });
  const weeks = Array.from({ length: 40 }, (_, n) => (n % 5 === 0 && n >= 10 ? holiday : plain));

  test('alerts on its first two visits only', async () => {
    expect(flaggedIn(await check(weeks))).toEqual([10, 11, 15, 16]);
  });

  test.each([
    ['a stranger of its size', { work: 380, error: 20 }],
    ['a smaller stranger beside it', { work: 365, holiday: 20, error: 15 }],
    ['a much larger visit', { work: 320, holiday: 80 }],
  ])('does not hide %s', async (_, counts) => {
    expect((await checkLast([...weeks, repeated(counts)])).drifted).toContain('new_values');
  });
});

describe('against a fixed baseline', () => {
  const baseline = { type: 'fixed', from: week(0), to: week(4) };

  test('a lasting drift is never learned as ordinary', async () => {
    const weeks = wandering(80, 1, 200).map((cells, n) => plus(cells, n >= 15 && n < 78 ? 20 : 0));
    expect(flaggedIn(await check(weeks, { baseline }))).toEqual(Array.from({ length: 63 }, (_, n) => 15 + n));
  });

  test('a slow ramp is seen, which the previous week cannot show', async () => {
    const weeks = wandering(50, 0.5).map((cells, n) => plus(cells, 0.4 * Math.max(0, n - 12)));
    expect(flaggedIn(await check(weeks))).toEqual([]);
    expect(flaggedIn(await check(weeks, { baseline })).slice(-20)).toEqual(
      Array.from({ length: 20 }, (_, n) => 30 + n),
    );
  });
});

test('sensitivity orders the thresholds, and leaves numbers alone', async () => {
  const weeks = [...calm, plus(calm.at(-1), 11)];
  const thresholds = { wasserstein: 'auto', ks: 0.5 };
  const lasts = await Promise.all(
    ['low', 'normal', 'high'].map((sensitivity) => checkLast(weeks, { sensitivity, thresholds })),
  );
  const [low, normal, high] = lasts.map(({ wasserstein }) => wasserstein);
  expect(low.threshold).toBeGreaterThan(normal.threshold);
  expect(normal.threshold).toBeGreaterThan(high.threshold);
  expect([low.status, high.status]).toEqual(['ok', 'drift']);
  expect(lasts.map(({ ks }) => ks.threshold)).toEqual([0.5, 0.5, 0.5]);
});

import { describe, expect, test } from 'vitest';
import { cents, during, incidentsOf, shop, told } from './shop.js';

const isLastOfMonth = (clock) => new Date(+clock + 86_400_000).getUTCDate() === 1;
const from = (first, incidents) => incidents.filter(({ at }) => at >= first);

describe('nothing is told of', () => {
  test.each([
    ['an ordinary shop', { length: 100 }],
    ['a shop with a handful of orders a day', { length: 150, rows: 4 }],
    ['a shop with forty', { length: 150, rows: 40 }],
    ['growth of 3% a day', { length: 80, rows: 100, size: (at) => 1.03 ** at }],
    ['a slow decline', { length: 100, size: (at) => 0.985 ** at }],
    ['weeks', { length: 60, window: 'week', size: (at) => 1.02 ** at }],
    ['months', { length: 40, window: 'month' }],
    [
      'weekends with other customers and larger baskets',
      {
        length: 70,
        edit: (row, at, { uniform }) =>
          at % 7 < 5 ? row : { ...row, amount: cents(1.6 * row.amount), app: uniform() < 0.5 ? 'ios' : row.app },
      },
    ],
    [
      'a country that grows into the largest',
      {
        length: 100,
        edit: (row, at, { uniform }) => (uniform() < at / 200 ? { ...row, country: 'BR' } : row),
      },
    ],
    [
      'running ids, times as numbers and parts of the date',
      {
        length: 100,
        rows: 150,
        edit: (row, at, { uniform }, clock) => ({
          ...row,
          serial: Math.floor(1000 * (at + uniform())),
          reference: `R${uniform()}`,
          epoch: Math.floor(+clock / 1000 + 86_400 * uniform()),
          period: clock.toISOString().slice(0, 7),
          dom: clock.getUTCDate(),
          loaded: clock.toISOString().slice(0, 10),
          shift: clock.toUTCString().slice(0, 3),
        }),
      },
    ],
    [
      'sixty columns of noise',
      {
        length: 50,
        rows: 150,
        edit(row, _, { normal, uniform }) {
          for (let at = 0; at < 45; at++)
            row[`x${at}`] = uniform() < at / 100 ? null : cents(Math.exp(normal()) - (at % 3));
          for (let at = 0; at < 15; at++) row[`c${at}`] = `v${Math.floor(4 * uniform() ** 2)}`;
          return row;
        },
      },
    ],
  ])('%s', (_, story) => {
    expect(told(story)).toEqual([]);
  });
});

test('a shop that closes at weekends is missed only on a weekday', () => {
  const incidents = told({ length: 60, size: (at) => Number(at % 7 < 5 && at !== 44) });
  expect(from(7, incidents)).toMatchObject([{ at: 44, until: 45, kind: 'volume', resolution: 'recovered' }]);
  expect(incidents.at(-1).title).toMatch(/^No rows arrived \(about 4\d\d expected\)$/);
});

test.each([
  ['last', isLastOfMonth, 175],
  ['first', (clock) => clock.getUTCDate() === 1, 176],
])('billing on the %s of the month is learned, and missed when it fails', (_, isBilled, failed) => {
  const size = (at, clock) => (isBilled(clock) && at !== failed ? 4 : 1);
  expect(from(60, told({ length: 180, rows: 150, size }))).toMatchObject([{ at: failed, kind: 'volume', where: '' }]);
});

test('hours follow the local clock through daylight saving, and a thin evening hour is told', () => {
  const time = { columns: ['ts'], zone: 'America/New_York' };
  const [first, thin] = [24 * 45, 24 * 65 + 11];
  const size = (at, clock) => (at < first || clock.getUTCHours() < 7 ? 0 : at === thin ? 0.2 : 1);
  const story = shop({ length: 24 * 67, window: 'hour', time, rows: 60, size });
  const incidents = incidentsOf({ ...story, windows: story.windows.slice(first) });
  expect(from(48, incidents)).toMatchObject([{ at: thin - first, until: thin - first + 1, kind: 'volume', where: '' }]);
});

test.each([
  ['week', 30],
  ['month', 20],
])('half a %s lost is told, and so is a country in cents', (window, at) => {
  const edit = during(
    at + 3,
    at + 4,
    (row) => ({ ...row, amount: 100 * row.amount }),
    ({ country }) => country === 'BR',
  );
  expect(told({ length: at + 6, window, rows: 800, size: (own) => (own === at ? 0.5 : 1), edit })).toMatchObject([
    { at, kind: 'volume', where: '' },
    { at: at + 3, columns: ['amount'], where: 'country=BR' },
  ]);
});

test('a December peak is expected in its third year', () => {
  const size = (_, clock) => (clock.getUTCMonth() === 11 ? 2.5 : 1);
  expect(from(24, told({ length: 40, window: 'month', size }))).toEqual([]);
});

test('on a quiet day volume is not judged, and values still are', () => {
  const story = {
    length: 60,
    size: (at) => ({ 39: 0.2, 46: 0, 53: 0.3 })[at] ?? 1,
    edit: during(53, 54, (row) => ({ ...row, amount: 100 * row.amount })),
  };
  expect(told(story).map(({ at, kind }) => `${at} ${kind}`)).toEqual([
    '39 volume',
    '46 volume',
    '53 volume',
    '53 values',
  ]);
  expect(told({ ...story, quietDays: ['2025-02-14', '02-21', '02-28'] })).toMatchObject([
    { at: 53, columns: ['amount'] },
  ]);
});

test('a table of one row a day is missed when it does not come', () => {
  const batch = (rows, at) => rows.slice(0, at === 25 ? 0 : 1);
  expect(told({ length: 30, rows: 40, batch })).toMatchObject([{ at: 25, until: 26, kind: 'volume' }]);
});

test('in the first days only a very large change is told', () => {
  const times = (factor) => during(4, 5, (row) => ({ ...row, amount: cents(factor * row.amount) }));
  expect(told({ length: 10, edit: times(1.5) })).toEqual([]);
  expect(told({ length: 10, edit: times(100) })).toMatchObject([{ at: 4, columns: ['amount'] }]);
});

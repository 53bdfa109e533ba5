import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FORECAST_MEMORY } from '../../lib/detectors/forecast/memory.js';
import { IncidentFinder } from '../../lib/incidents/finder.js';
import { cents, during, episodesOf, inTurn, incidentsOf, shop, shuffled, told } from './shop.js';

const inCents = (row) => ({ ...row, amount: Math.round(100 * row.amount) });
const unweighed = (row) => ({ ...row, weight: null });
const lost = () => null;
const from =
  (name) =>
  ({ country }) =>
    country === name;
const onAndroid = ({ app }) => app === 'android';

test('a fault of five days is one incident, and its return is another', () => {
  expect(told({ length: 50, edit: inTurn(during(30, 35, inCents), during(38, 40, inCents)) })).toMatchObject([
    { at: 30, until: 35, resolution: 'recovered' },
    { at: 38, until: 40, resolution: 'recovered' },
  ]);
});

test('the eighth outage is told like the first', () => {
  const days = [21, 25, 30, 36, 38, 45, 47, 53];
  const incidents = told({ length: 56, size: (at) => (days.includes(at) ? 0.4 : 1) });
  expect(incidents.map(({ at, kind }) => [at, kind])).toEqual(days.map((at) => [at, 'volume']));
});

test.each([
  ['a country in cents', { edit: during(30, Infinity, inCents, from('BR')) }],
  ['twice the orders', { size: (at) => (at < 30 ? 1 : 2) }],
  ['an app that has closed', { edit: during(30, Infinity, lost, onAndroid) }],
  [
    'a new country',
    {
      edit: during(
        30,
        Infinity,
        (row) => [row, { ...row, country: 'MX' }],
        (_, { uniform }) => uniform() < 0.15,
      ),
    },
  ],
  ['a renamed label', { edit: during(30, Infinity, (row) => ({ ...row, country: 'USA' }), from('US')) }],
  ['a column left blank', { edit: during(30, Infinity, unweighed) }],
  ['a broken join', { batch: shuffled('weight', 30, Infinity) }],
])('%s is told once, and becomes the new normal', (_, story) => {
  expect(told({ length: 90, ...story })).toMatchObject([{ at: 30, until: 44, resolution: 'new_normal' }]);
});

test.each([
  [
    'another column',
    during(30, 40, inCents, from('BR')),
    during(34, 36, unweighed),
    { columns: ['weight'], where: '' },
  ],
  [
    'another country',
    during(30, 40, inCents, from('BR')),
    during(35, 36, inCents, from('DE')),
    { where: 'country=DE' },
  ],
  [
    'the whole column',
    during(30, 40, unweighed, from('BR')),
    during(35, 36, unweighed),
    { columns: ['weight'], where: '' },
  ],
  ['lost rows', during(30, 40, inCents), during(35, 36, lost, onAndroid), { kind: 'volume', where: 'app=android' }],
  [
    'values, while rows are lost',
    during(30, 40, lost, onAndroid),
    during(35, 36, inCents, from('DE')),
    { where: 'country=DE' },
  ],
  [
    'more lost rows',
    during(30, 40, lost, onAndroid),
    during(35, 36, lost, from('DE')),
    { kind: 'volume', where: 'country=DE' },
  ],
])('a second fault during the first is told: %s', (_, first, second, expected) => {
  expect(told({ length: 44, edit: inTurn(first, second) })).toMatchObject([
    { at: 30, until: 40 },
    { ...expected, until: 36 },
  ]);
});

test('an accepted change ends at once, and going back is news', () => {
  const story = shop({ length: 60, edit: during(30, 50, inCents) });
  const [episode] = episodesOf({ ...story, windows: story.windows.slice(0, 32) });
  expect(incidentsOf(story, [{ episode, after: story.windows[31].span.start }])).toMatchObject([
    { at: 30, until: 31, resolution: 'accepted' },
    { at: 50, title: expect.stringMatching(/1\/100 of its usual size/) },
  ]);
});

test('a ramp of 1% a day is told once, within a month', () => {
  const edit = (row, at) => ({ ...row, amount: cents(row.amount * 1.01 ** Math.max(0, at - 60)) });
  const incidents = told({ length: 120, edit });
  expect(incidents).toMatchObject([{ columns: ['amount'], title: expect.stringMatching(/crept to about 2\d% above/) }]);
  expect(incidents[0].at).toBeLessThan(92);
});

const stored = (value) => JSON.parse(JSON.stringify(value));

test.each([
  ['day', 330],
  ['week', 170],
])('going on from the checkpoints of any %s gives what one pass gives', (window, length) => {
  const changes = [inCents, unweighed, lost, (row) => [row, row], (row) => ({ ...row, app: 'tv' })];
  const fault = fc.tuple(
    fc.nat(length),
    fc.constantFrom(1, 3, 20, 60),
    fc.constantFrom(...changes),
    fc.constantFrom(from('US'), onAndroid, undefined),
  );
  const faults = fc.array(fc.noBias(fault), { minLength: 10, maxLength: 14 });
  const cuts = fc.array(fc.noBias(fc.integer({ min: 1, max: length - 1 })), { minLength: 5, maxLength: 5 });
  const property = fc.property(faults, cuts, fc.nat(1000), (planned, cutAt, seed) => {
    const edit = inTurn(...planned.map(([at, lasts, change, holds]) => during(at, at + lasts, change, holds)));
    const { definition, windows } = shop({
      length,
      window,
      rows: 120,
      seed,
      edit,
      batch: shuffled('weight', 100, 125),
    });
    const whole = new IncidentFinder(definition);
    const checkpoints = windows.map(({ span, summary }) => stored(whole.judge(span, summary)));
    expect(whole.finish().length).toBeGreaterThan(3);
    for (const cut of cutAt) {
      const resumed = new IncidentFinder(definition);
      for (let at = Math.max(0, cut - FORECAST_MEMORY[window].total); at < cut; at++) {
        const { breakdown, ...plain } = windows[at].summary;
        resumed.recall(windows[at].span, { ...stored(plain), breakdown }, stored(checkpoints[at]));
      }
      const later = windows.slice(cut).map(({ span, summary }) => JSON.stringify(resumed.judge(span, summary)));
      expect(later).toEqual(checkpoints.slice(cut).map((checkpoint) => JSON.stringify(checkpoint)));
      const unresolved = whole
        .finish()
        .filter(({ resolvedWindow }) => (resolvedWindow ?? Infinity) >= windows[cut].span.start);
      expect(stored(resumed.finish())).toEqual(stored(unresolved));
    }
  });
  fc.assert(property, { seed: 14, numRuns: 2, endOnFailure: true });
});

test('one segment that was accepted stays quiet, and its way back is news within days', () => {
  const story = shop({ length: 45, edit: during(30, 36, inCents, ({ country }) => country === 'BR') });
  const [episode] = episodesOf({ ...story, windows: story.windows.slice(0, 32) });
  expect(incidentsOf(story, [{ episode, after: story.windows[31].span.start }])).toMatchObject([
    { at: 30, where: 'country=BR', resolution: 'accepted' },
    { at: 36, where: 'country=BR' },
  ]);
});

test.each([3, 100])('a fault of %i times that reaches a second segment is told again', (factor) => {
  const spreads = (from, name) =>
    during(
      from,
      99,
      (row) => ({ ...row, amount: row.amount * factor }),
      ({ country }) => country === name,
    );
  expect(told({ length: 36, edit: inTurn(spreads(30, 'DE'), spreads(31, 'FR')) })).toMatchObject([
    { at: 30, where: 'country=DE' },
    { at: 31, where: 'country=FR' },
  ]);
});

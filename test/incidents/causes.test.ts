import { describe, expect, test } from 'vitest';
import { cents, during, inTurn, told } from './shop.js';

const DAY = 31;
const once = (change, holds?) => during(DAY, DAY + 1, change, holds);
const amount = (change, holds?) => once((row, random) => ({ ...row, amount: change(row.amount, random) }), holds);
const some =
  (share) =>
  (_, { uniform }) =>
    uniform() < share;
const inBrazil = ({ country }) => country === 'BR';
const onIos = ({ app }) => app === 'ios';
const day = (edit, settings = {}) => told({ length: DAY + 3, rows: 600, edit, ...settings });

describe('one incident names the column and the rows when', () => {
  test.each([
    [
      'amounts come in cents',
      amount((x) => Math.round(100 * x)),
      '',
      /^amount is about 100 times its usual size \(typically 3\d{3}, not 3\d\.?\d?\)$/,
    ],
    ['amounts grow 10,000 times', amount((x) => Math.round(10_000 * x)), '', /\(typically 3\d\d,\d{3}, not 3\d/],
    ['amounts gain a third', amount((x) => cents(1.33 * x)), '', /^amount is about [234]\d% above its usual size/],
    ['amounts change sign', amount((x) => -x), '', /^amount is negative in 100% of rows \(usually 0%\)$/],
    ['amounts are rounded', amount(Math.round), '', /^amount has about 0 decimals \(usually 2\)$/],
    ['amounts are capped', amount((x) => Math.min(x, 40)), '', /^amount is 40 in [34]\d% of rows/],
    ['a fifth get a default', amount(() => 9.99, some(0.2)), '', /^amount is 9.99 in [12]\d% of rows/],
    ['a tenth get a sentinel', amount(() => -999, some(0.1)), '', /^amount is (-999|negative) in \d+% of rows/],
    ['a tenth are blank', amount(() => null, some(0.1)), '', /^amount is missing in \d+% of rows \(usually 0%\)$/],
    [
      'one country comes in cents',
      amount((x) => Math.round(100 * x), inBrazil),
      'country=BR',
      /100 times its usual size where country = BR/,
    ],
    [
      'one country comes in its own currency',
      amount((x) => cents(5 * x), inBrazil),
      'country=BR',
      /[456](\.\d)? times/,
    ],
    ['one app doubles them', amount((x) => 2 * x, onIos), 'app=ios', /where app = ios/],
    [
      'one app blanks half',
      amount(
        () => null,
        (row, random) => onIos(row) && random.uniform() < 0.5,
      ),
      'app=ios',
      /missing in [456]\d% of rows where app = ios/,
    ],
    [
      'one app in one country sends 0',
      amount(
        () => 0,
        (row) => onIos(row) && row.country === 'DE',
      ),
      'app=ios,country=DE',
      /^amount is 0 in about \d\d rows where/,
    ],
    [
      'one app in one country sends cents',
      amount(
        (x) => 100 * x,
        (row) => onIos(row) && row.country === 'DE',
      ),
      'app=ios,country=DE',
      /times its usual size where/,
    ],
    [
      'one app in one country sends none',
      amount(
        () => null,
        (row) => row.app === 'web' && inBrazil(row),
      ),
      'app=web,country=BR',
      /^amount is missing in about \d\d rows/,
    ],
  ])('%s', (_, edit, where, title) => {
    expect(day(edit)).toMatchObject([
      { at: DAY, until: DAY + 1, kind: 'values', columns: ['amount'], where, title: expect.stringMatching(title) },
    ]);
  });
});

describe('one incident names a categorical column when', () => {
  test.each([
    [
      'its case changes',
      (row) => ({ ...row, country: row.country.toLowerCase() }),
      /^country has 4 new values, such as "us", in 100% of rows$/,
    ],
    [
      'a label is renamed',
      (row) => (inBrazil(row) ? { ...row, country: 'Brazil' } : row),
      /"Brazil" in 1\d% of rows, in place of "BR"$/,
    ],
    [
      'a label goes blank',
      (row) => (inBrazil(row) ? { ...row, country: null } : row),
      /^country is missing in 1\d% of rows/,
    ],
    [
      'one label is written as another',
      (row) => (inBrazil(row) ? { ...row, country: 'FR' } : row),
      /^country is ("BR" in 0% .* "FR"|"FR" in 3\d% .* "BR")$/,
    ],
    ['every row gets the default', (row) => ({ ...row, country: 'US' }), /^country is "US" in 100% of rows/],
  ])('%s', (_, change, title) => {
    expect(day(once(change))).toMatchObject([
      { at: DAY, until: DAY + 1, kind: 'values', columns: ['country'], title: expect.stringMatching(title) },
    ]);
  });
});

describe('one volume incident names the rows when', () => {
  const [lost, twice] = [() => null, (row) => [row, row]];
  test.each([
    ['two fifths are lost', once(lost, some(0.4)), '', /^\d+ rows arrived, about [345]\d% below the expected \d+$/],
    ['all are loaded twice', once(twice), '', /^Every row arrived twice: 1,\d{3} rows, where about \d+ were expected$/],
    [
      'one country is lost',
      once(lost, inBrazil),
      'country=BR',
      /^No rows arrived where country = BR \(about \d+ expected\)$/,
    ],
    ['the largest app is lost', once(lost, ({ app }) => app === 'web'), 'app=web', /^No rows arrived where app = web/],
    [
      'most of one app is lost',
      once(lost, (row, random) => onIos(row) && random.uniform() < 0.7),
      'app=ios',
      /where app = ios/,
    ],
    ['one country is loaded twice', once(twice, inBrazil), 'country=BR', /rows arrived where country = BR, about/],
  ])('%s', (_, edit, where, title) => {
    expect(day(edit)).toMatchObject([
      { at: DAY, until: DAY + 1, kind: 'volume', where, title: expect.stringMatching(title) },
    ]);
  });

  test('a lost country had larger orders and an app of its own', () => {
    const rich = during(
      0,
      Infinity,
      (row) => ({ ...row, amount: 20 * row.amount, app: 'ios' }),
      ({ country }) => country === 'DE',
    );
    expect(
      day(
        inTurn(
          rich,
          once(lost, ({ country }) => country === 'DE'),
        ),
      ),
    ).toMatchObject([{ kind: 'volume', where: 'country=DE' }]);
  });
});

test('one fault in several columns is one incident', () => {
  const [blank] = day(once((row) => ({ ...row, amount: null, weight: null, country: null }), onIos));
  expect(blank).toMatchObject({
    where: 'app=ios',
    title: expect.stringMatching(/are missing in 100% of rows where app = ios/),
  });
  expect(blank.columns.sort()).toEqual(['amount', 'country', 'weight']);
});

test('two columns that change places are one incident', () => {
  const incidents = day(once((row) => ({ ...row, amount: row.weight, weight: row.amount })));
  expect(incidents.map(({ columns }) => columns.sort())).toEqual([['amount', 'weight']]);
  expect(incidents[0].title).toMatch(/seem to have changed places/);
});

test.each([
  ['in two columns', once((row) => ({ ...row, weight: null }), onIos), 'values weight app=ios'],
  [
    'in values and in volume',
    once(
      () => null,
      ({ app }) => app === 'android',
    ),
    'volume  app=android',
  ],
  ['in one column', amount(() => null, onIos), 'values amount app=ios'],
  ['beside a few blanks', once((row) => ({ ...row, weight: null }), some(0.12)), 'values weight '],
])('two causes on one day are two incidents: %s', (_, second, expected) => {
  const incidents = day(
    inTurn(
      amount((x) => 100 * x, inBrazil),
      second,
    ),
  );
  expect(incidents.map(({ kind, columns, where }) => `${kind} ${columns} ${where}`).sort()).toEqual(
    ['values amount country=BR', expected].sort(),
  );
});

test('sensitivity moves the size of change that is told', () => {
  const counts = (factor) =>
    ['low', 'normal', 'high'].map(
      (sensitivity) =>
        day(
          amount((x) => cents(factor * x)),
          { sensitivity, rows: 3000 },
        ).length,
    );
  expect([counts(1.19), counts(1.29)]).toEqual([
    [0, 0, 1],
    [0, 1, 1],
  ]);
});

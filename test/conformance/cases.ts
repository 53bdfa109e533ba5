import { inCents, sales } from '../support/sales.js';
import { tableOf } from './tables.js';

const MINUTE_MS = 60_000;
const MONDAY = Date.parse('2025-01-06');

const instant = (millis: number) => new Date(millis).toISOString();
const wall = (millis: number) => instant(millis).slice(0, 19).replace('T', ' ');
const numeric = (...names: string[]) => names.map((name) => ({ name, type: 'numeric' }));
const categorical = (...names: string[]) => names.map((name) => ({ name, type: 'categorical' }));

/** Three weeks of 120 rows. */
const threeWeeks = (columns) =>
  tableOf(360, { t: ['timestamptz', (n) => instant(MONDAY + n * 84 * MINUTE_MS)], ...columns });
const WEEKS = [120, 120, 120];
const wandering = (n: number) => ((n * 37) % 101) + n / 8;

/** A row every half hour of the three days around each change of the clocks in New York in 2025. */
const aroundClockChanges = (firsts: string[], halfHours: number[], write: (millis: number) => string) =>
  firsts.flatMap((first, at) =>
    Array.from({ length: halfHours[at] }, (_, n) => write(Date.parse(first) + n * 30 * MINUTE_MS)),
  );
const instants = (write) => aroundClockChanges(['2025-03-08T05:00Z', '2025-11-01T04:00Z'], [142, 146], write);
const walls = (write) => aroundClockChanges(['2025-03-08', '2025-11-01'], [144, 144], write);

function inNewYork(title: string, times, windowRows: number[], { format = undefined, window = 'day' } = {}) {
  return {
    title,
    table: tableOf(288, { ...times, x: ['float8', wandering] }),
    definition: {
      time: { columns: Object.keys(times), zone: 'America/New_York', format },
      window,
      columns: numeric('x'),
    },
    windowRows,
  };
}

const SHORT_AND_LONG_DAY = [48, 46, 48, 48, 50, 48];
const EVEN_DAYS = [48, 48, 48, 48, 48, 48];
const pairs = (count: number) => Array.from({ length: count }, () => 2);
const ODD_NAMES = [
  'unit price',
  'a.b',
  'say "hi"',
  'back`tick',
  "it's; --",
  'größe 温度',
  'select',
  '$1 :p1 ${x}',
  'number',
];

const OFFSETS = { Z: 0, '+05:30': 330, '-0330': -210, '+02': 120, ' -08:00': -480 };
function withOffset(millis: number) {
  const [offset, minutes] = Object.entries(OFFSETS)[(millis / (30 * MINUTE_MS)) % 5];
  return wall(millis + minutes * MINUTE_MS) + offset;
}

const SALES = sales(0, 32, inCents(30));
const sold = (name: string) => (n: number) => SALES[n][name];

const chance = (n: number) => ((n * 61) % 199) / 199;
/** Every eleventh label has not come. */
const labelled = (label) => (n: number) => (n % 11 ? label(n) : null);

function withModel(model, columns) {
  return {
    title: `a ${model.task} model`,
    table: threeWeeks({ x: ['float8', (n) => n % 97], ...columns }),
    definition: { columns: numeric('x'), model: { label: 'truth', ...model } },
    windowRows: WEEKS,
  };
}

/** `windowRows` and `cells` (missing and invalid, over all rows) are counted by hand, so that agreeing is not enough. */
export const CASES = [
  {
    title: 'missing values, NaN and infinities',
    table: threeWeeks({
      double: ['float8', ['1.5', null, 'NaN', 'Infinity', '-Infinity', '-0', '0', '-999', '1e-320', '1e300']],
      text: ['text', ['1', '1.0', ' 1e0 ', '', null, 'NA', '?', 'abc', '1e999', 'n/a', '1,234.5', '-999']],
      empty: ['float8', (n) => (n < 240 ? n : null)],
      label: ['text', ['None', 'NA', '', null, ' a ', 'a', 'A', 'unknown', 'é', 'e\u0301']],
    }),
    definition: {
      columns: [...numeric('double', 'text', 'empty'), ...categorical('label')],
      missingValues: [-999, 'unknown'],
    },
    windowRows: WEEKS,
    cells: { double: [108, 72], text: [180, 60], empty: [120, 0], label: [108, 0] },
  },
  {
    title: 'the last digit of a double, and texts that a collation takes for equal',
    table: threeWeeks({
      double: [
        'float8',
        ['-1.2345678901234567e-300', '0.30000000000000004', '0.3', '1e-320', '1.2345678901234567e300'],
      ],
      label: ['text', ['a', 'A', 'a ', 'á', 'ß', 'ss', '😀', '😁', 'back\\slash "x",', 'a\r\n']],
      exported: ['text', (n) => `${wandering(n)}\r`],
      single: ['real', ['0.1', '1234567.5']],
    }),
    definition: { columns: [...numeric('double', 'exported'), ...categorical('label', 'single')], segments: ['label'] },
    windowRows: WEEKS,
    cells: { double: [0, 0], exported: [0, 0], label: [0, 0] },
  },
  {
    title: "an incident: one region's prices arrive in cents",
    table: tableOf(SALES.length, {
      t: ['timestamptz', sold('ts')],
      region: ['text', sold('region')],
      channel: ['text', sold('channel')],
      price: ['decimal(12,2)', sold('price')],
      weight: ['float8', sold('weight')],
    }),
    definition: { window: 'day' },
    now: '2025-04-04T06:00Z',
    windowRows: Array(32).fill(300),
    incidents: [{ kind: 'values', columns: ['price'], where: [{ column: 'region', value: 'south' }] }],
  },
  withModel(
    { task: 'binary', score: 'p', id: 'id' },
    {
      id: ['bigint', (n) => 9_007_199_254_740_000n + BigInt(n * 7)],
      p: ['float8', chance],
      truth: ['boolean', labelled((n) => chance(n) + (n % 5) / 10 > 0.7)],
    },
  ),
  withModel(
    { task: 'multiclass', prediction: 'guess', score: 'p' },
    {
      guess: ['text', ['cat', 'dog', 'Dog']],
      p: ['real', (n) => (n % 33) / 32],
      truth: ['text', labelled((n) => ['cat', 'dog', 'Dog'][(n % 4 ? n : n + 1) % 3])],
    },
  ),
  withModel(
    { task: 'regression', prediction: 'guess' },
    {
      guess: ['float8', wandering],
      truth: ['decimal(12,2)', labelled((n) => (wandering(n) + 9 * chance(n)).toFixed(2))],
    },
  ),
  {
    title: 'decimals, floats, large integers, booleans and dates',
    table: threeWeeks({
      price: ['decimal(12,2)', (n) => wandering(n).toFixed(2)],
      fine: ['decimal(38,20)', (n) => `${n % 50}.1234567890123456789${n % 10}`],
      float: ['real', wandering],
      big: ['bigint', (n) => 9_007_199_254_740_000n + BigInt(n * 7)],
      code: ['bigint', ['7', '9007199254740993', '9007199254740992', null]],
      rate: ['decimal(12,8)', ['1.5', '2', '0.00000001', '100']],
      share: ['float8', ['0.1', '2', '1e+21', '-3.25']],
      flag: ['boolean', ['true', 'false', 'true', null]],
      day: ['date', ['2024-02-29', '2024-03-01']],
    }),
    definition: {
      columns: [...numeric('price', 'fine', 'float', 'big'), ...categorical('code', 'rate', 'share', 'flag', 'day')],
    },
    windowRows: WEEKS,
    cells: { price: [0, 0], code: [90, 0], flag: [90, 0] },
  },
  {
    title: 'breakdowns by columns that have few values in some windows',
    table: threeWeeks({
      amount: ['text', ['1,234.5', '(30.00)', '−2', '0', '1 000', '12,34', '9,999', '7', null, '1,23,456', '0.25']],
      price: ['text', (n) => (n % 7 ? `${n},5` : `1.${100 + n},25`)],
      code: ['text', ['1', '1.0', '２', '2', '3-', 'NA', 'x']],
      level: ['real', ['0.5', '-999.5', '1.25', '0', null]],
      shop: ['text', (n) => (n < 240 ? ['a', 'A', 'a ', '\u00a0', 'n\u00a0a', 'e\u0301', 'é'][n % 7] : `shop ${n}`)],
    }),
    definition: {
      columns: [...numeric('amount', 'price', 'code', 'level'), ...categorical('shop')],
      format: { decimal: { AMOUNT: '.', Price: ',' } },
      missingValues: ['9,999', -999.5, 'n a'],
    },
    windowRows: WEEKS,
    cells: { amount: [65, 33], price: [0, 0], code: [51, 51], level: [144, 0], shop: [68, 0] },
    groupings: [
      ['code', 'level', 'shop'],
      ['code', 'level', 'shop'],
      ['code', 'level'],
    ],
  },
  {
    title: 'numbers with a currency or a unit',
    table: threeWeeks({
      dollars: ['text', ['$1,204.50', '-$3', '$ -4', '($30.00)', '$(31)', '7', '$1,204', '5 $', '$8-', null]],
      euros: ['text', (n) => (n % 120 === 0 ? '£3' : `${n},50\u00a0€`)],
      wait: ['text', (n) => (n % 9 ? `${n % 40} days` : '1 day')],
      mixed: ['text', ['1', '2 kg', '3 lb', '4.5']],
      seat: ['text', ['1', '10A', '11A', '12A']],
    }),
    definition: { columns: numeric('dollars', 'euros', 'wait', 'mixed', 'seat') },
    windowRows: WEEKS,
    cells: { dollars: [36, 0], euros: [0, 3], wait: [0, 0], mixed: [0, 180], seat: [0, 270] },
  },
  {
    title: 'odd column names',
    table: threeWeeks(Object.fromEntries(ODD_NAMES.map((name, at) => [name, ['integer', (n) => (n * n) % (at + 7)]]))),
    definition: { columns: numeric(...ODD_NAMES), missingValues: ["'); DROP TABLE x; --", '\\', ':p1', '$1'] },
    windowRows: WEEKS,
  },
  {
    title: 'segments',
    table: threeWeeks({
      x: ['float8', wandering],
      region: ['text', ['north', "o'hare", ' north', null, 'é', 'e\u0301']],
      tier: ['integer', (n) => (n < 200 ? n % 2 : n % 3)],
    }),
    definition: { columns: [...numeric('x'), ...categorical('region')], segments: ['region', 'tier'] },
    windowRows: WEEKS,
    cells: { region: [60, 0] },
  },
  {
    title: 'late rows',
    table: threeWeeks({ x: ['float8', wandering] }),
    late: tableOf(60, {
      t: ['timestamptz', (n) => instant(MONDAY + (240 + 3 * n) * 84 * MINUTE_MS)],
      x: ['float8', chance],
    }),
    definition: { columns: numeric('x') },
    now: '2025-02-03T06:00Z',
    windowRows: [120, 120, 160, 20],
  },
  {
    title: 'inferred columns',
    table: threeWeeks({
      id: ['bigint', (n) => n],
      x: ['float8', wandering],
      stars: ['integer', (n) => n % 5],
      outlet: ['text', ['web', 'shop']],
    }),
    definition: {},
    windowRows: WEEKS,
    cells: { x: [0, 0], stars: [0, 0], outlet: [0, 0] },
  },
  inNewYork('timestamps over daylight-saving changes', { t: ['timestamptz', instants(instant)] }, SHORT_AND_LONG_DAY),
  inNewYork('epoch seconds', { t: ['bigint', instants((millis) => millis / 1000)] }, SHORT_AND_LONG_DAY),
  inNewYork('ISO text with offsets', { t: ['text', instants(withOffset)] }, SHORT_AND_LONG_DAY),
  inNewYork('day numbers', { t: ['float8', walls((millis) => millis / 86_400_000 + 25_569)] }, EVEN_DAYS, {
    format: 'spreadsheet-days',
  }),
  inNewYork('dates', { t: ['date', walls((millis) => wall(millis).slice(0, 10))] }, EVEN_DAYS),
  inNewYork(
    'a date and an hour',
    {
      day: ['date', walls((millis) => wall(millis).slice(0, 10))],
      hour: ['integer', walls((millis) => new Date(millis).getUTCHours())],
    },
    EVEN_DAYS,
  ),
  inNewYork(
    'a date and a clock time as text',
    {
      date: ['text', walls((millis) => wall(millis).slice(0, 10).split('-').reverse().map(Number).join('/'))],
      clock: ['text', walls((millis) => wall(millis).slice(11))],
    },
    EVEN_DAYS,
    { format: 'd/M/yyyy HH:mm:ss' },
  ),
  {
    title: 'every day of a leap year, written without leading zeros',
    table: tableOf(366, {
      t: [
        'text',
        (n) =>
          wall(Date.UTC(2024, 0, 1 + n))
            .slice(0, 10)
            .replaceAll('-0', '-'),
      ],
      x: ['float8', wandering],
    }),
    definition: { window: 'month', columns: numeric('x') },
    windowRows: [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
  },
  // The skipped hour joins the one after it, and the repeated one is taken as its first pass.
  inNewYork('hours without a zone', { t: ['timestamp', walls(wall)] }, [...pairs(26), 4, ...pairs(44 + 72)], {
    window: 'hour',
  }),
];

const spread = (n: number) => (Math.sin(n) * 1e4) % 1;

/** Two weeks with 3,000 distinct numbers each, as a tight cluster with some junk near zero, and many categories. */
export const PAST_THE_LIMIT = tableOf(6000, {
  t: ['timestamptz', (n) => instant(MONDAY + n * 201_600)],
  x: ['float8', (n) => spread(n) + (n % 33 === 0 ? 0 : 1e9 + (n < 3000 ? 0 : 0.4))],
  side: ['text', ['left', 'right', 'right']],
  p: ['float8', (n) => Math.abs(spread(n))],
  truth: ['integer', (n) => Number(Math.abs(spread(n)) > chance(n))],
  word: ['text', (n) => (n % 2 ? `common-${n % (n < 3000 ? 10 : 14)}` : `rare-${n % 1400}`)],
});

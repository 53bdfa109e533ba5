import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { definitionFrom, givenThresholds, withThresholds } from '../../apps/cli/offline/options.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { driftline, weeklyPrices } from '../support/command.js';
import { scratchFolder } from '../support/config.js';

const [cwd, temp] = [scratchFolder(), scratchFolder()];
// Another project's settings, which these commands have no use for.
const env = { TMPDIR: temp, DATABASE_URL: 'mysql://theirs' };
const run = (line) => driftline(line.split(' '), { cwd, env });

beforeAll(() => {
  const files = {
    'drifting.csv': weeklyPrices([0, 0, 10, 60]),
    'recovered.csv': weeklyPrices([0, 50, 50]),
    'stray.csv': `${weeklyPrices([0, 50])}2024-06-01T00:00:00Z,1.5,web\n`,
    'before.csv': weeklyPrices([0]),
    'near.csv': weeklyPrices([2]),
    'after.csv': weeklyPrices([30]),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
});

describe('check', () => {
  test('exits with 1 and draws the history when the latest window drifts', async () => {
    const { code, stdout } = await run('check drifting.csv --time time --threshold ks=0.3');
    expect(stdout).toMatch(/^price +ks +0\.5 +0\.3 +DRIFT +·▁▂█ +1 of 4$/m);
    expect(stdout).toContain('Drift in the week of 2024-01-22: price.');
    expect(code).toBe(1);
    expect(readdirSync(temp)).toEqual([]);
  });

  test('exits with 0 when only earlier windows drift', async () => {
    const { code, stdout } = await run('check recovered.csv --time time --columns price --threshold ks=0.3 --json');
    const { items } = JSON.parse(stdout);
    expect(items.filter(({ metric }) => metric === 'ks')).toMatchObject([
      { windowStart: '2024-01-01T00:00:00.000Z', status: 'skipped', reason: 'no_baseline' },
      { value: 0.5, status: 'drift' },
      { value: 0, status: 'ok' },
    ]);
    expect(items.some(({ column }) => column === 'outlet')).toBe(false);
    expect(code).toBe(0);
  });

  test('a stray later row does not hide drift', async () => {
    expect(await run('check stray.csv --time time --threshold ks=0.3')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Later windows were skipped'),
    });
  });
});

test('compare tells a real shift from a small one without being given a threshold', async () => {
  const [small, large] = await Promise.all([
    run('compare before.csv near.csv'),
    run('compare before.csv after.csv --json'),
  ]);
  expect(small).toMatchObject({ code: 0, stdout: expect.stringContaining('No drift.') });
  expect(small.stderr).toMatch(/^warning: before.csv: not checked: "time" .*\n$/);
  const ks = JSON.parse(large.stdout).items.find(({ metric }) => metric === 'ks');
  expect(ks).toMatchObject({ column: 'price', value: expect.closeTo(0.3, 12), status: 'drift', baselineRows: 200 });
  expect(large.code).toBe(1);
});

test.each([
  ['check before.csv --time time', 'nothing could be compared in 1 week'],
  ['check before.csv --time when', 'before.csv: The data lacks the column "when"'],
  ['check before.csv', 'Name the time column with --time'],
  ['compare before.csv absent.csv', 'absent.csv: no such file'],
  ['check before.csv --tim time', "unknown option '--tim'"],
])('%s exits with 2 and says why', async (line, cause) => {
  expect(await run(line)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
});

describe('options', () => {
  const columns = [
    { name: 'a:b', type: 'numeric' },
    { name: 'Price', type: 'numeric' },
    { name: 'outlet', type: 'categorical' },
  ];
  async function parse(options) {
    const definition = { ...(await definitionFrom(options, DEFAULT_LIMITS)), columns };
    return withThresholds(definition, givenThresholds(options), DEFAULT_LIMITS);
  }

  test("a threshold goes to the columns that it fits, and a column's own wins", async () => {
    const definition = await parse({ threshold: ['a:b:ks=0.5', 'ks=0.3', 'price:psi=auto', 'volume=0.2'] });
    expect(definition.columns.map(({ thresholds }) => thresholds)).toEqual([{ ks: 0.5 }, { ks: 0.3, psi: 'auto' }, {}]);
    expect(definition.thresholds).toEqual({ volume: 0.2 });
  });

  test('options override a definition file', async () => {
    const definition = join(cwd, 'dataset.yaml');
    writeFileSync(definition, 'window: day\nminRows: 5\ntime: { columns: [time], zone: Asia/Tokyo }\n');
    expect(await parse({ definition, window: 'month', zone: 'UTC', baseline: 'rolling:4' })).toMatchObject({
      window: 'month',
      minRows: 5,
      time: { columns: ['time'], zone: 'UTC' },
      baseline: { type: 'rolling', windows: 4 },
    });
  });

  test.each([
    [{ threshold: ['kll=1'] }, /"kll" is not a metric/],
    [{ threshold: ['ks=0', '3'] }, /write it like ks=0.3/],
    [{ threshold: ['outlet:ks=1'] }, /does not fit categorical/],
    [{ threshold: ['cost:ks=1'] }, /the columns checked are/],
    [{ baseline: 'rolling' }, /rolling:4/],
    [{ zone: 'Mars' }, /not a time zone/],
    [{ window: 'year' }, /window/],
  ])('%j is refused', async (options, refusal) => {
    await expect(parse(options)).rejects.toThrow(refusal);
  });
});

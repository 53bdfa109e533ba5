import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { written } from '../ingest/count.js';
import { testService } from '../support/service.js';
import { ramp, rowsIn, week, weekly } from '../support/weeks.js';

const service = await testService();

const recorded = (type) => weekly(service, { columns: [{ name: 'x', type, thresholds: {} }], minRows: 1 });
const csvIn = (n, cells) => `t,x\n${cells.map((cell) => `${week(n)},${cell}\n`).join('')}`;

/** Runs the dataset, and gives the results of column x in week n by metric. */
async function scoresIn(name, n) {
  await service.run(name);
  const results = await service.results(name, { column: 'x', from: week(n), to: week(n + 1) });
  return Object.fromEntries(results.map((result) => [result.metric, result]));
}

describe('in a numeric column', () => {
  test('1, 2, Infinity, abc are two values and two invalid cells, and score finitely', async () => {
    const name = await recorded('numeric');
    await service.upload(name, csvIn(0, [1, 3]));
    expect(await service.upload(name, csvIn(1, [1, 2, 'Infinity', 'abc']))).toMatchObject({
      columns: [{ missing: 0, invalid: 2 }],
      warnings: [expect.stringContaining('"Infinity" on line 4')],
    });
    const scores = await scoresIn(name, 1);
    expect(scores.ks).toMatchObject({ value: 0.5, rows: 2 });
    expect(Object.values(scores).filter(({ value }) => !Number.isFinite(value))).toEqual([]);
  });

  test('-0 is 0, and 1.0 and 1e0 are 1', async () => {
    const name = await recorded('numeric');
    await service.upload(name, csvIn(0, [0, 0, 1, 1, 1]));
    await service.upload(name, csvIn(1, ['-0', 0, 1, '1.0', '1e0']));
    expect(await scoresIn(name, 1)).toMatchObject({ kl: { value: 0 }, ks: { value: 0, rows: 5 } });
  });
});

describe('in a categorical column', () => {
  test.each([7, true])('%j is one category, as itself or as text, in JSON, CSV and Parquet', async (value) => {
    const name = await recorded('categorical');
    await service.upload(name, csvIn(0, [value]));
    await service.upload(name, rowsIn(1, { x: [value, String(value)] }));
    for (const cell of [value, `'${value}'`]) {
      await service.upload(name, readFileSync((await written(`SELECT '${week(1)}' AS t, ${cell} AS x`)).path));
    }
    expect(await scoresIn(name, 1)).toMatchObject({ tv: { value: 0, rows: 4 } });
  });

  test('None and NA are categories, not missing cells', async () => {
    const name = await recorded('categorical');
    await service.upload(name, csvIn(0, ['None', 'None']) + csvIn(1, ['None', 'NA']).slice('t,x\n'.length));
    expect(await scoresIn(name, 1)).toMatchObject({ null_rate: { value: 0 }, new_values: { value: 0.5, rows: 2 } });
  });
});

test('a declared type wins over inference', async () => {
  const codes = [0, 1].flatMap((n) => rowsIn(n, { x: ramp().map((index) => 1 + (index % 3)) }));
  const [declared, inferred] = [await recorded('numeric'), await weekly(service, { columns: undefined })];
  for (const name of [declared, inferred]) await service.upload(name, codes);
  expect((await service.get(`/v1/datasets/${inferred}`)).columns).toMatchObject([{ type: 'categorical' }]);
  expect(await scoresIn(declared, 1)).toMatchObject({ ks: { value: 0 }, wasserstein: { value: 0 } });
});

test('the week of 29 December 2025 is one window', async () => {
  const name = await recorded('numeric');
  await service.upload(name, 't,x\n2025-12-29,1\n2025-12-31,2\n2026-01-01,3\n2026-01-04T23:59:59,4\n');
  expect(await service.list(`/v1/datasets/${name}/windows`)).toMatchObject([
    { windowStart: '2025-12-29T00:00:00.000Z', windowEnd: '2026-01-05T00:00:00.000Z', rows: 4 },
  ]);
});

test('a preview tries a definition on a file, and shows the rows beside a refusal', async () => {
  const preview = (definition) => {
    const form = new FormData();
    form.append('definition', JSON.stringify(definition));
    form.append('file', new File(['day;price\n01/02/2025;1,5\n02/02/2025;2,25\n'], 'prices.csv'));
    return service.post('/v1/preview', form);
  };
  const settings = { time: { columns: ['day'] }, columns: [{ name: 'price', type: 'numeric' }] };
  expect(await preview(settings)).toMatchObject({
    preview: { names: ['day', 'price'], timeCandidates: [['day']] },
    report: null,
    problem: expect.stringContaining('dateOrder'),
  });
  expect(await preview({ ...settings, format: { dateOrder: 'dmy' } })).toMatchObject({
    report: { rows: 2, windows: 1, columns: [{ name: 'price', invalid: 0 }] },
    problem: null,
  });
  expect((await service.send('GET', '/v1/datasets/preview')).status).toBe(404);
});

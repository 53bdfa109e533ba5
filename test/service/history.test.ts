import { describe, expect, test } from 'vitest';
import { applyRetention } from '../../lib/runs/retention.js';
import { testService } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekOf, weekly } from '../support/weeks.js';

const service = await testService();
const formula = '=cmd|"calc",1';
const name = await weekly(service, {
  columns: [
    { name: 'x', type: 'numeric', thresholds: { ks: 0.3, psi: 9 } },
    { name: formula, type: 'categorical', thresholds: {} },
  ],
});
await service.upload(
  name,
  [0, 10, 60, 60].flatMap((from, n) => rowsIn(n, { x: ramp(from), [formula]: ramp().map((value) => value % 3) })),
);
await service.run(name);
const path = `/v1/datasets/${name}`;
const all = await service.results(name);

describe('results', () => {
  test('come oldest first, with every field of the contract', () => {
    expect(all.map(({ windowStart }) => windowStart)).toEqual(all.map(({ windowStart }) => windowStart).sort());
    expect(all.filter(({ status }) => status === 'drift')).toEqual([
      {
        windowStart: week(2),
        windowEnd: week(3),
        baselineStart: week(1),
        baselineEnd: week(2),
        column: 'x',
        segment: null,
        metric: 'ks',
        value: 0.5,
        pValue: expect.closeTo(0, 9),
        threshold: 0.3,
        status: 'drift',
        reason: null,
        exact: true,
        errorBound: 0,
        rows: 100,
        baselineRows: 100,
        warnings: [],
      },
    ]);
  });

  test.each([
    {},
    { column: 'x' },
    { metric: 'psi' },
    { metric: 'volume' },
    { status: 'ok' },
    { status: 'skipped', metric: 'tv' },
    { status: 'drift', column: 'x' },
  ])('are filtered by %j, in pages of any size', async (filter) => {
    const expected = all.filter((result) => Object.entries(filter).every(([field, value]) => result[field] === value));
    expect(expected).not.toEqual([]);
    for (const limit of ['3', '17']) expect(await service.results(name, { ...filter, limit })).toEqual(expected);
  });

  test('are filtered by a half-open range, and can come newest first', async () => {
    const results = await service.results(name, {
      metric: 'ks',
      from: week(1),
      to: '2025-01-27',
      order: 'desc',
      limit: '1',
    });
    expect(results.map(({ windowStart }) => weekOf(windowStart))).toEqual([2, 1]);
  });

  test.each([
    ['limit=1001', /^limit: /],
    ['from=2025-01-06T10:00:00', /^from: .*add Z or an offset/],
    ['from=2025-01-06T10:00:00+02:00', /^from: .*%2B/],
    ['cursor=abc', /^cursor: /],
    ['metric=kll', /^metric: .*"kl"/],
    ['colum=x', /^colum: unknown/],
    ['segmentValue=a', /segmentColumn/],
  ])('refuse %s', async (query, detail) => {
    expect((await service.send('GET', `${path}/results?${query}`)).body).toMatchObject({
      status: 400,
      detail: expect.stringMatching(detail),
    });
  });

  test('stay JSON for a client that likes CSV less', async () => {
    const { items } = await service.get(`${path}/results?limit=1`, undefined, {
      accept: 'application/json, text/csv;q=0.1',
    });
    expect(items).toHaveLength(1);
  });

  test('export whole as CSV, in which a formula stays text', async () => {
    const { text, headers } = await service.send('GET', `${path}/results`, undefined, { accept: 'text/csv' });
    const [header, ...lines] = text.trimEnd().split('\n');
    expect(headers.get('content-type')).toContain('text/csv');
    expect(header).toMatch(
      /^windowStart,windowEnd,baselineStart,baselineEnd,column,segmentColumn,segmentValue,metric,value,/,
    );
    expect(lines).toHaveLength(all.length);
    expect(text).toContain(`,x,,,ks,0.5,`);
    expect(text).toContain(`,"'=cmd|""calc"",1",`);
  });
});

test('the grid gives each column its gravest status and the metric nearest its threshold', async () => {
  const { items } = await service.get(`${path}/grid?order=desc&limit=2`);
  expect(items[1]).toMatchObject({ windowStart: week(2), status: 'drift' });
  expect(items[1].cells).toContainEqual({ column: 'x', status: 'drift', metric: 'ks', value: 0.5, threshold: 0.3 });
});

test('explain takes any instant of a window, and says which windows it lacks', async () => {
  const explanation = await service.get(`${path}/columns/x/explain?window=2025-01-22T10:00:00Z`);
  expect(explanation).toMatchObject({
    windowStart: week(2),
    baselineStart: week(1),
    summary: expect.stringMatching(/median rose from 59.* to 109/i),
  });
  expect((await service.get(`${path}/columns/x/explain`)).windowStart).toBe(week(3));
  expect((await service.send('GET', `${path}/columns/x/explain?window=2020-01-01`)).status).toBe(404);
});

describe('retention', () => {
  test('drops old profiles, and keeps their results and what later windows need', async () => {
    const pruning = await testService({ retention: { profileDays: 28, logDays: 1 } });
    const columns = [{ name: 'x', type: 'numeric', thresholds: { ks: 0.3 } }];
    const moving = await weekly(pruning, { columns, baseline: { type: 'rolling', windows: 2 } });
    const fixed = await weekly(pruning, { columns, baseline: { type: 'fixed', from: week(42), to: week(43) } });
    for (const dataset of [moving, fixed]) await pruning.upload(dataset, ramps([0, 1, 2, 3, 4, 5, 6, 7, 8, 9], 42));
    const profiles = () => pruning.context.db.prisma.slice.count();
    await applyRetention(pruning.context);
    expect(await profiles(), 'nothing goes before it is checked').toBe(20);

    const values = async () =>
      [...(await pruning.results(moving)), ...(await pruning.results(fixed))].map(({ value }) => value);
    for (const dataset of [moving, fixed]) await pruning.run(dataset);
    const before = await values();
    pruning.setTime('2026-01-07');
    await applyRetention(pruning.context);
    expect(await profiles()).toBe(6 + 6);
    expect(await pruning.list(`/v1/datasets/${moving}/runs`)).toEqual([]);
    for (const dataset of [moving, fixed]) {
      await pruning.put(`/v1/datasets/${dataset}/columns/x`, { thresholds: { ks: 0.5 } });
      expect((await pruning.run(dataset)).windowsChecked).toBe(4);
    }
    expect(await values()).toEqual(before);
    expect((await pruning.upload(moving, ramps([0], 43))).warnings).toEqual([expect.stringContaining('retention')]);
  });

  test('drops old results, except those that thresholds still learn from', async () => {
    const pruning = await testService({ now: week(100), retention: { resultDays: 7, logDays: 90 } });
    const dataset = await weekly(pruning);
    await pruning.upload(dataset, ramps(Array(99).fill(0)));
    await pruning.run(dataset);
    await applyRetention(pruning.context);
    expect(weekOf((await pruning.results(dataset, { metric: 'ks' }))[0].windowStart)).toBe(99 - 52);
  });
});

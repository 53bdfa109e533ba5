import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { testService } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekOf, weekly } from '../support/weeks.js';

const service = await testService();

/** For each week: its number, the weeks its baseline starts and ends at, and its `ks` or why there is none. */
async function ks(name, query = {}) {
  const results = await service.results(name, { metric: 'ks', ...query });
  return results.map((r) => [
    weekOf(r.windowStart),
    weekOf(r.baselineStart),
    weekOf(r.baselineEnd),
    r.reason ?? Number(r.value.toFixed(9)),
  ]);
}

async function checked(rows, settings = {}) {
  const name = await weekly(service, settings);
  await service.upload(name, rows);
  await service.run(name);
  return name;
}

describe('baselines', () => {
  test('previous passes over empty and small weeks, which get no ok result', async () => {
    const name = await checked([
      ...rowsIn(0, { x: ramp(0, 500) }),
      ...rowsIn(1, { x: ramp(0, 8) }),
      ...rowsIn(3, { x: ramp(10, 500) }),
    ]);
    expect(await ks(name)).toEqual([
      [0, null, null, 'no_baseline'],
      [1, 0, 1, 'too_few_rows'],
      [3, 0, 1, 0.1],
    ]);
    const windows = await service.list(`/v1/datasets/${name}/windows`);
    expect(windows.map(({ rows, status }) => [rows, status])).toEqual([
      [500, 'skipped'],
      [8, 'skipped'],
      [500, 'ok'],
    ]);
  });

  test('an empty column has only null_rate scored, and the next week compares with its last values', async () => {
    const columns = ['x', 'y'].map((name) => ({ name, type: 'numeric', thresholds: { ks: 0.3 } }));
    const rows = [ramp(), ramp().map(() => null), ramp(20)].flatMap((x, n) => rowsIn(n, { x, y: ramp(n) }));
    const name = await checked(rows, { columns });
    const empty = await service.results(name, { column: 'x', from: week(1), to: week(2) });
    expect(empty.filter(({ status }) => status !== 'skipped')).toMatchObject([{ metric: 'null_rate', value: 1 }]);
    expect((await ks(name, { column: 'x' }))[2]).toEqual([2, 0, 1, 0.2]);
    expect((await ks(name, { column: 'y' })).slice(1)).toEqual([
      [1, 0, 1, 0.01],
      [2, 1, 2, 0.01],
    ]);
  });

  test('rolling adds up the last windows that have rows, and volume is per window', async () => {
    const name = await checked([...ramps([0, 100, null, 200]), ...rowsIn(4, { x: ramp(200, 50) })], {
      baseline: { type: 'rolling', windows: 2 },
    });
    expect(await ks(name)).toEqual([
      [0, null, null, 'no_baseline'],
      [1, 0, 1, 1],
      [3, 0, 2, 1],
      [4, 1, 4, 0.5],
    ]);
    expect((await service.results(name, { metric: 'volume' })).at(-1)).toMatchObject({
      column: null,
      value: 0.5,
      status: 'recorded',
    });
  });

  test('seasonal takes the window a lag back, or none', async () => {
    const name = await checked(ramps([0, null, 10, 50, 40]), { baseline: { type: 'seasonal', lag: 2 } });
    expect(await ks(name)).toEqual([
      [0, null, null, 'no_baseline'],
      [2, 0, 1, 0.1],
      [3, null, null, 'no_baseline'],
      [4, 2, 3, 0.3],
    ]);
  });

  test('reference data needs no time column, and changing it rechecks', async () => {
    const name = await checked(ramps([0, 10]), { baseline: { type: 'reference' } });
    expect(await ks(name)).toEqual([
      [0, null, null, 'no_baseline'],
      [1, null, null, 'no_baseline'],
    ]);
    await service.upload(name, `x\n${ramp(30).join('\n')}`, { role: 'reference' });
    await service.run(name);
    expect(await ks(name)).toEqual([
      [0, null, null, 0.3],
      [1, null, null, 0.2],
    ]);
    expect(await service.list(`/v1/datasets/${name}/windows`)).toHaveLength(2);
  });

  test('a column can have its own: a fixed range, or a distribution', async () => {
    const columns = [
      { name: 'x', type: 'numeric', baseline: { type: 'fixed', from: '2025-01-06', to: '2025-01-13' } },
      {
        name: 'y',
        type: 'numeric',
        baseline: { type: 'distribution', name: 'uniform', min: 0, max: 100 },
        thresholds: { ks: 0.3 },
      },
    ];
    const name = await checked(
      [0, 10, 50].flatMap((from, n) => rowsIn(n, { x: ramp(from), y: ramp(from) })),
      { columns },
    );
    expect(await ks(name, { column: 'x' })).toEqual([
      [0, 0, 1, 0],
      [1, 0, 1, 0.1],
      [2, 0, 1, 0.5],
    ]);
    expect(await ks(name, { column: 'y' })).toEqual([
      [0, null, null, 0.01],
      [1, null, null, 0.1],
      [2, null, null, 0.5],
    ]);
    expect(await service.alerts(name, { column: 'y' })).toMatchObject([{ windowStart: week(2) }]);
    expect((await service.get(`/v1/datasets/${name}/columns/y/explain`)).summary).toMatch(/median/i);
  });
});

describe('a run checks exactly the windows that a change affects', () => {
  test.each([
    [{ type: 'previous' }, 3, [3, 4]],
    [{ type: 'rolling', windows: 3 }, 3, [3, 4, 5, 6]],
    [{ type: 'seasonal', lag: 4 }, 3, [3, 7]],
    [{ type: 'fixed', from: week(0), to: week(2) }, 3, [3]],
    [{ type: 'fixed', from: week(0), to: week(2) }, 1, [0, 1, 2, 3, 4, 5, 6, 7, 8]],
  ])('against %o, for a late or deleted batch in week %i', async (baseline, late, affected) => {
    const name = await checked(ramps([0, 1, 2, 3, 4, 5, 6, 7, 8]), { baseline });
    const original = await service.results(name);
    expect((await service.run(name)).windowsChecked).toBe(0);

    const batch = await service.upload(name, ramps([70], late));
    expect((await service.run(name)).windowsChecked).toBe(affected.length);
    const changed = (await service.results(name)).filter(
      ({ value, rows }, index) => value !== original[index].value || rows !== original[index].rows,
    );
    expect([...new Set(changed.map(({ windowStart }) => weekOf(windowStart)))]).toEqual(affected);

    await service.delete(`/v1/datasets/${name}/batches/${batch.id}`);
    expect((await service.run(name)).windowsChecked).toBe(affected.length);
    expect(await service.results(name)).toEqual(original);
  });

  test('when a gap is filled, and emptied again', async () => {
    const name = await checked(ramps([0, null, 20, 30]));
    const original = await service.results(name);
    const batch = await service.upload(name, ramps([15], 1));
    expect((await service.run(name)).windowsChecked).toBe(2);
    expect((await ks(name))[2]).toEqual([2, 1, 2, 0.05]);
    await service.delete(`/v1/datasets/${name}/batches/${batch.id}`);
    await service.run(name);
    expect(await service.results(name)).toEqual(original);
  });

  test('none for a new schedule, all for a new threshold, and some for a range', async () => {
    const name = await checked(ramps([0, 20, 40]));
    await service.patch(`/v1/datasets/${name}`, { schedule: '0 6 * * 1' });
    expect((await service.run(name)).windowsChecked).toBe(0);
    await service.put(`/v1/datasets/${name}/columns/x`, { thresholds: { ks: 0.1 } });
    expect((await service.run(name, { from: week(1), to: week(2) })).windowsChecked).toBe(1);
    expect((await service.run(name)).windowsChecked).toBe(2);
    expect(await service.results(name, { status: 'drift' })).toHaveLength(2);
  });

  test('a few rows dated 2009 are skipped, and the years between cost nothing', async () => {
    const name = await weekly(service, { window: 'hour' });
    await service.upload(name, [{ t: '2009-01-01T00:00:00Z', x: 1 }, ...ramps([0, 10])]);
    expect((await service.run(name)).windowsChecked).toBe(3);
    expect((await ks(name)).map((row) => row[3])).toEqual(['no_baseline', 'no_baseline', 0.1]);
  });
});

test('results and live alerts do not depend on the order of batches and runs', async () => {
  const batch = fc.record({
    n: fc.integer({ min: 0, max: 17 }),
    from: fc.constantFrom(0, 1, 2, 3, 45, 300),
    count: fc.constantFrom(10, 100, 100),
  });
  const baseline = fc.constantFrom({ type: 'previous' }, { type: 'rolling', windows: 3 }, { type: 'seasonal', lag: 2 });
  async function outcome(name) {
    const alerts = (await service.alerts(name)).filter(
      ({ status, resolvedWindowStart }) => status === 'firing' || resolvedWindowStart,
    );
    const essence = alerts.map((a) =>
      JSON.stringify([
        a.column,
        a.windowStart,
        a.lastWindowStart,
        a.resolvedWindowStart,
        a.resolution,
        a.metrics,
        a.summary,
      ]),
    );
    return [await service.results(name), essence.sort()];
  }
  await fc.assert(
    fc.asyncProperty(fc.array(batch, { minLength: 25, maxLength: 30 }), baseline, async (batches, baseline) => {
      const columns = [
        { name: 'x', type: 'numeric' },
        { name: 'y', type: 'numeric', thresholds: { ks: 0.3 } },
      ];
      const rows = batches.map(({ n, from, count }) => rowsIn(n, { x: ramp(from, count), y: ramp(from, count) }));
      const piecemeal = await weekly(service, { columns, baseline });
      for (let index = 0; index < rows.length; index += 3) {
        await service.upload(piecemeal, rows.slice(index, index + 3).flat());
        await service.run(piecemeal);
      }
      expect(await outcome(piecemeal)).toEqual(
        await outcome(await checked(rows.flat().reverse(), { columns, baseline })),
      );
    }),
    { seed: 7, numRuns: 6, endOnFailure: true },
  );
});

describe('segments', () => {
  const shop = (n, city, from, count = 100) => rowsIn(n, { x: ramp(from, count), city: Array(count).fill(city) });

  test('each is monitored alone, and a small one is skipped, not alarmed', async () => {
    const rows = [
      shop(0, 'Oslo', 0, 1000),
      shop(0, 'Lima', 0),
      shop(0, 'Apia', 0, 5),
      shop(1, 'Oslo', 0, 1000),
      shop(1, 'Lima', 90),
      shop(1, 'Apia', 900, 5),
    ];
    const name = await checked(rows.flat(), { segments: ['city'] });
    expect(await service.alerts(name)).toMatchObject([{ column: 'x', segment: { column: 'city', value: 'Lima' } }]);
    expect((await service.results(name)).every(({ segment }) => segment === null)).toBe(true);
    expect((await ks(name, { segmentColumn: 'city', from: week(1) })).map((row) => row[3])).toEqual([
      'too_few_rows',
      0.9,
      0,
    ]);
    expect(await ks(name, { segmentColumn: 'city', segmentValue: 'Lima', from: week(1) })).toEqual([[1, 0, 1, 0.9]]);
    expect((await service.list(`/v1/datasets/${name}/segments`, { limit: '2' })).map(({ value }) => value)).toEqual([
      'Apia',
      'Lima',
      'Oslo',
    ]);

    await service.patch(`/v1/datasets/${name}`, { segments: [] });
    await service.run(name);
    expect(await service.results(name, { segmentColumn: 'city' })).toEqual([]);
  });

  test('past the cap a batch is refused, and a window that many batches filled says what it left out', async () => {
    const capped = await testService({ limits: { ...service.config.limits, segments: 2 } });
    const name = await weekly(capped, { segments: ['city'] });
    const cities = [shop(0, 'Oslo', 0), shop(0, 'Lima', 0), shop(0, 'Apia', 0, 5)];
    const refused = await capped.send('POST', `/v1/datasets/${name}/batches`, cities.flat());
    expect([refused.status, refused.body.detail]).toEqual([422, expect.stringContaining('DRIFTLINE_MAX_SEGMENTS')]);
    for (const rows of cities) await capped.upload(name, rows);
    expect((await capped.run(name)).warnings).toEqual([expect.stringContaining('only the 2 largest')]);
    expect((await capped.list(`/v1/datasets/${name}/segments`)).map(({ value }) => value)).toEqual(['Lima', 'Oslo']);
  });
});

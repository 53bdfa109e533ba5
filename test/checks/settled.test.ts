import { describe, expect, test, vi } from 'vitest';
import { DAY_MS } from '../../lib/windows/durations.js';
import { testService } from '../support/service.js';
import { ramp, weekly } from '../support/weeks.js';

/** More than a search for a baseline goes back. */
const HISTORY = 1150;
const day = (n: number) => new Date(Date.parse('2022-01-01') + n * DAY_MS).toISOString();
const rowsOn = (n: number, from = 0) => ramp(from, 20).map((x) => ({ t: day(n), x }));

const service = await testService({ now: day(HISTORY + 1) });
const { pool } = service.context.db;

async function outcomeOf(name: string) {
  const { rows: checks } = await pool.query(
    `SELECT "windowStart", status, reads, fingerprint FROM window_checks
     WHERE "datasetId" = (SELECT id FROM datasets WHERE name = $1) ORDER BY 1`,
    [name],
  );
  const facts = ({ windowStart, lastWindowStart, resolvedWindowStart, resolution, metrics, title }) =>
    JSON.stringify([windowStart, lastWindowStart, resolvedWindowStart, resolution, metrics, title]);
  return {
    checks,
    results: (await service.results(name, { from: day(HISTORY - 20) })).map(({ dataset, ...result }) => result),
    alerts: (await service.alerts(name)).map(facts),
    incidents: (await service.incidents(name)).map(facts),
    missingSince: (await service.get(`/v1/datasets/${name}`)).state.missingSince,
  };
}

/** Two datasets get the same rows, and one of them loads all its windows in every run. */
async function twins(settings: object, history: number[]) {
  service.setTime(day(HISTORY + 1));
  const definition = { window: 'day', minRows: 10, delayMinutes: 0, ...settings };
  const [name, twin] = [await weekly(service, definition), await weekly(service, definition)];
  async function check(rows: object[], request = {}) {
    if (rows.length > 0) await Promise.all([name, twin].map((one) => service.upload(one, rows)));
    await pool.query(
      'UPDATE dataset_states SET "settledWindows" = NULL WHERE "datasetId" = (SELECT id FROM datasets WHERE name = $1)',
      [twin],
    );
    const expected = await service.run(twin, request);
    const spy = vi.spyOn(pool, 'query');
    const { windowsChecked } = await service.run(name, request);
    const loads = spy.mock.calls.flatMap(([query], at) =>
      query.text?.includes('FROM windows w') ? spy.mock.settledResults[at].value.rowCount : [],
    );
    spy.mockRestore();
    expect(windowsChecked).toBe(expected.windowsChecked);
    expect(await outcomeOf(name)).toEqual(await outcomeOf(twin));
    return { windowsChecked, loadedAll: loads.reduce((sum, rows) => sum + rows, 0) >= history.length };
  }
  await check(history.flatMap((from, n) => rowsOn(n, from)));
  return { name, twin, check };
}

describe('a run on a long history', { timeout: 240_000 }, () => {
  test('leaves the old windows aside until one of them, or a setting, changes', async () => {
    const { name, twin, check } = await twins({}, Array(HISTORY).fill(0));
    expect(await check([])).toEqual({ windowsChecked: 0, loadedAll: false });
    expect(await check(rowsOn(HISTORY, 70))).toEqual({ windowsChecked: 1, loadedAll: false });
    expect(await service.alerts(name)).toMatchObject([{ status: 'firing' }]);

    service.setTime(day(HISTORY + 4));
    expect(await check(rowsOn(HISTORY + 1))).toEqual({ windowsChecked: 1, loadedAll: false });
    expect((await outcomeOf(name)).missingSince).toBe(day(HISTORY + 2));
    expect(await check(rowsOn(HISTORY - 10, 300))).toEqual({ windowsChecked: 2, loadedAll: false });

    // A run that leaves an old window due does not settle it.
    expect(await check(rowsOn(HISTORY - 70, 300), { from: day(HISTORY) })).toEqual({
      windowsChecked: 0,
      loadedAll: true,
    });
    expect((await check([])).windowsChecked).toBe(2);
    expect(await check(rowsOn(HISTORY + 2))).toEqual({ windowsChecked: 1, loadedAll: false });

    for (const one of [name, twin]) await service.patch(`/v1/datasets/${one}`, { quietDays: ['01-01'] });
    expect(await check([])).toEqual({ windowsChecked: 0, loadedAll: true });
    for (const one of [name, twin]) await service.patch(`/v1/datasets/${one}`, { minRows: 11 });
    expect(await check([])).toEqual({ windowsChecked: HISTORY + 3, loadedAll: true });
  });

  test('finds a fixed baseline among the old windows, and goes back to the start of an old alert', async () => {
    const history = Array.from({ length: HISTORY }, (_, n) => (n >= 1000 && n < HISTORY - 10 ? 70 : 0));
    const { name, check } = await twins({ baseline: { type: 'fixed', from: day(0), to: day(3) } }, history);
    expect(await check(rowsOn(HISTORY))).toEqual({ windowsChecked: 1, loadedAll: true });
    service.setTime(day(HISTORY + 2));
    expect(await check(rowsOn(HISTORY + 1, 70))).toEqual({ windowsChecked: 1, loadedAll: false });
    expect(await check(rowsOn(HISTORY - 15))).toEqual({ windowsChecked: 1, loadedAll: true });
    expect(await service.alerts(name)).toMatchObject([{ windowStart: day(1000) }, { status: 'firing' }]);
  });
});

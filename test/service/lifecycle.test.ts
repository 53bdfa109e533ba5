import { afterAll, describe, expect, test } from 'vitest';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekOf, weekly } from '../support/weeks.js';

const service = await testService();
const receiver = await startReceiver();
afterAll(() => receiver.close());
await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url });

/** A dataset that is fed and checked step by step. Each step gives the messages that the receiver got for it. */
async function story(settings = {}) {
  const name = await weekly(service, { channels: ['ops'], ...settings });
  async function check(options = {}) {
    const { id } = await service.run(name, options);
    await until(async () => (await service.list('/v1/deliveries', { status: 'pending' })).length === 0);
    return receiver.requests.map(({ json }) => json).filter(({ data }) => data.runId === id);
  }
  const told = (messages) =>
    messages.flatMap(({ type, data }) =>
      data.alerts.map((alert) => `${type} ${weekOf(alert.windowStart)} ${alert.resolution ?? alert.status}`),
    );
  return {
    name,
    check,
    told: async (options?) => told(await check(options)),
    async weeks(first: number, starts: (number | null)[], options?) {
      await service.upload(name, ramps(starts, first));
      return told(await check(options));
    },
    alerts: async () =>
      (await service.alerts(name)).map((alert) => [
        weekOf(alert.windowStart),
        weekOf(alert.resolvedWindowStart),
        alert.resolution,
      ]),
  };
}

describe('an alert', () => {
  test('for a one-week spike is followed by a recovery, though that week still reads drift', async () => {
    const { name, weeks, alerts } = await story();
    expect(await weeks(0, [0, 0])).toEqual([]);
    expect(await weeks(2, [80])).toEqual(['drift.detected 2 firing']);
    expect(await weeks(3, [0])).toEqual(['drift.resolved 2 recovered']);
    expect(await weeks(4, [0])).toEqual([]);
    expect((await service.results(name, { status: 'drift' })).map(({ windowStart }) => weekOf(windowStart))).toEqual([
      2, 3,
    ]);
    expect(await alerts()).toEqual([[2, 3, 'recovered']]);
  });

  test('for a lasting step ends as a new normal', async () => {
    const { weeks } = await story();
    expect(await weeks(0, [0, 0, 80])).toEqual(['drift.detected 2 firing']);
    expect(await weeks(3, [80])).toEqual(['drift.resolved 2 new_normal']);
  });

  test('for ten drifting weeks in a row is announced once and resolved once', async () => {
    const { weeks } = await story();
    const messages = await weeks(0, [0]);
    for (let n = 1; n <= 10; n++) messages.push(...(await weeks(n, [50 * n])));
    expect(messages).toEqual(['drift.detected 1 firing']);
    expect(await weeks(11, [500])).toEqual(['drift.resolved 1 new_normal']);
  });

  test('against a fixed baseline fires until the data is back', async () => {
    const { weeks } = await story({ baseline: { type: 'fixed', from: week(0), to: week(2) } });
    expect(await weeks(0, [0, 0, 80, 80, 80])).toEqual(['drift.detected 2 firing']);
    expect(await weeks(5, [0])).toEqual(['drift.resolved 2 recovered']);
  });

  test.each([
    [{ type: 'rolling', windows: 2 }, [0, 0, 90], [0, 0, 0], [3, 4, 5]],
    [{ type: 'seasonal', lag: 3 }, [0, 0, 90], [0, 0, 0], [3, 6]],
  ])('does not come back when its bad week enters a %o baseline', async (baseline, first, later, drifting) => {
    const { name, weeks, alerts } = await story({ baseline });
    await weeks(0, [0, ...first]);
    for (const [n, from] of later.entries()) await weeks(4 + n, [from]);
    expect((await service.results(name, { status: 'drift' })).map(({ windowStart }) => weekOf(windowStart))).toEqual(
      drifting,
    );
    expect(await alerts()).toEqual([[3, 4, 'recovered']]);
  });

  test('against a seasonal baseline is no recovery once the bad weeks have become the baseline', async () => {
    const lasting = await story({ baseline: { type: 'seasonal', lag: 2 } });
    await lasting.weeks(0, [0, 200, 0, 200, 80, 280, 80, 280]);
    expect(await lasting.alerts()).toEqual([[4, 6, 'new_normal']]);
    const mended = await story({ baseline: { type: 'seasonal', lag: 2 } });
    await mended.weeks(0, [0, 200, 0, 200, 80, 280, 0, 200, 0]);
    expect(await mended.alerts()).toEqual([[4, 6, 'recovered']]);
  });

  describe('with learned thresholds', () => {
    const columns = [{ name: 'x', type: 'numeric', thresholds: { ks: 'auto' } }];

    test.each([
      ['while history is short', [0, 0, 0, 0, 60, 60, 60]],
      ['that slips just under its threshold', [...Array(12).fill(0), 29, 26, 26]],
    ])('for a lasting step %s ends as a new normal', async (_, starts) => {
      const { weeks, alerts } = await story({ columns });
      await weeks(0, starts);
      expect(await alerts()).toEqual([[starts.length - 3, starts.length - 2, 'new_normal']]);
    });

    test.each([0, 3])('against training data fires after %i good weeks, and keeps firing', async (good) => {
      const { name, weeks, alerts } = await story({ columns, baseline: { type: 'reference' } });
      await service.upload(name, ramps([0]), { role: 'reference' });
      await weeks(0, [...Array(good).fill(0), ...Array(12).fill(40)]);
      expect(await alerts()).toEqual([[good, null, null]]);
    });
  });

  test('keeps firing through a week that is too small to judge', async () => {
    const { name, weeks, told } = await story();
    await weeks(0, [0, 80]);
    await service.upload(name, rowsIn(2, { x: ramp(0, 8) }));
    expect(await told()).toEqual([]);
    expect(await weeks(3, [0])).toEqual(['drift.resolved 1 recovered']);
  });

  test('that opens and closes within a run appears once, and a backfill makes one message of at most 20', async () => {
    const { name, check } = await story();
    await service.upload(name, ramps(Array.from({ length: 47 }, (_, n) => (n % 2) * 80)));
    const [message, ...others] = await check();
    expect(others).toEqual([]);
    expect(message).toMatchObject({ type: 'drift.detected', data: { dataset: name, total: 23 } });
    expect(message.data.alerts).toHaveLength(20);
    expect(message.data.alerts[0]).toMatchObject({
      windowStart: week(45),
      status: 'resolved',
      metrics: [{ metric: 'ks', value: 0.8, threshold: 0.3 }],
    });
    expect(message.data.alerts[0].summary).toMatch(/median rose/i);
    expect(message.data.alerts[0].url).toContain(`/#/datasets/${name}/columns/x?window=`);
    expect(await check()).toEqual([]);
  });

  test('is acknowledged with a note, which later runs keep', async () => {
    const { name, weeks } = await story();
    await weeks(0, [0, 80]);
    const [{ id }] = await service.alerts(name, { status: 'firing' });
    await service.post(`/v1/alerts/${id}/acknowledge`, { note: 'New sensor' });
    await weeks(2, [80]);
    expect(await service.get(`/v1/alerts/${id}`)).toMatchObject({
      status: 'resolved',
      note: 'New sensor',
      acknowledgedAt: '2026-01-05T12:00:00.000Z',
    });
  });
});

describe('a recheck', () => {
  test('for late rows keeps the alerts and repeats no message', async () => {
    const { name, weeks } = await story();
    await weeks(0, [0, 80, 0, 0, 80]);
    const before = await service.alerts(name);
    expect(await weeks(1, [80])).toEqual([]);
    expect(await weeks(4, [80])).toEqual([]);
    expect(await service.alerts(name)).toEqual(before);
  });

  test('resolves an alert whose bad batch was taken back, and fires it again if it returns', async () => {
    const { name, weeks, told } = await story();
    await weeks(0, [0, 0]);
    const bad = await service.upload(name, ramps([500], 1));
    expect(await told()).toEqual(['drift.detected 1 firing']);
    await service.delete(`/v1/datasets/${name}/batches/${bad.id}`);
    expect(await told()).toEqual(['drift.resolved 1 recovered']);
    expect(await weeks(1, [500])).toEqual(['drift.detected 1 firing']);
    expect(await service.alerts(name)).toHaveLength(1);
  });

  test.each([
    ['a raised threshold', (name) => service.put(`/v1/datasets/${name}/columns/x`, { thresholds: { ks: 0.9 } })],
    ['a removed column', (name) => service.delete(`/v1/datasets/${name}/columns/x`)],
  ])('withdraws an alert for %s, rather than calling it recovered', async (_, change) => {
    const { name, weeks, told } = await story();
    await weeks(0, [0, 80]);
    await change(name);
    expect(await told()).toEqual(['drift.resolved 1 withdrawn']);
  });
});

describe('no resolution is sent for an alert that was never announced', () => {
  test('because of notify: false', async () => {
    const { weeks, told } = await story();
    expect(await weeks(0, [0, 80], { notify: false })).toEqual([]);
    expect(await told()).toEqual([]);
    expect(await weeks(2, [0])).toEqual([]);
  });

  test('because the channel came later', async () => {
    await service.put('/v1/channels/later', { type: 'webhook', url: `${receiver.url}/later` });
    const { name, weeks } = await story();
    await weeks(0, [0, 80]);
    await service.patch(`/v1/datasets/${name}`, { channels: ['ops', 'later'] });
    expect(await weeks(2, [0])).toEqual(['drift.resolved 1 recovered']);
  });

  test('because of a silence, while one that outlasts its silence is announced', async () => {
    const { name, weeks, told } = await story();
    const silence = await service.post('/v1/silences', {
      dataset: name,
      column: 'x',
      endsAt: '2026-01-05T13:00:00Z',
      reason: 'Migration',
    });
    expect(silence.status).toBe('active');
    expect(await weeks(0, [0, 80])).toEqual([]);
    expect(await weeks(2, [0, 80])).toEqual([]);
    service.setTime('2026-01-05T13:00:00Z');
    expect(await told()).toEqual(['drift.detected 3 firing']);
    expect(await service.list('/v1/silences', { dataset: name })).toEqual([{ ...silence, status: 'expired' }]);
  });
});

test('a silence needs a known column and an end in the future, and can be lifted', async () => {
  const { name, weeks, told } = await story();
  const refusal = async (fields) =>
    (await service.send('POST', '/v1/silences', { dataset: name, endsAt: '2030-01-01', ...fields })).body.detail;
  expect(await refusal({ endsAt: '2020-01-01' })).toMatch(/^endsAt: must be in the future/);
  expect(await refusal({ endsAt: undefined })).toMatch(/^endsAt/);
  expect(await refusal({ column: 'y' })).toMatch(/no column "y"/);
  const { id } = await service.post('/v1/silences', { dataset: name, endsAt: '2030-01-01' });
  expect(await weeks(0, [0, 80])).toEqual([]);
  await service.delete(`/v1/silences/${id}`);
  expect(await told()).toEqual(['drift.detected 1 firing']);
});

test('data.missing is sent once for each outage, and never for windows that closed before registration', async () => {
  service.setTime(Date.parse(week(60)) + 7_200_000);
  const { name, check } = await story();
  await service.upload(name, ramps([0, null, null, 0, null], 55));
  async function closeWeek(n: number) {
    service.setTime(Date.parse(week(n + 1)) + 3_600_000);
    return (await check()).map(({ type, data }) => `${type} ${weekOf(data.windowStart)}-${weekOf(data.windowEnd)}`);
  }
  expect(await check()).toEqual([]);
  expect(await closeWeek(60)).toEqual(['data.missing 60-61']);
  expect(await closeWeek(60)).toEqual([]);
  expect(await closeWeek(62)).toEqual([]);
  expect((await service.get(`/v1/datasets/${name}`)).state.missingSince).toBe(week(60));
  await service.upload(name, ramps([0], 63));
  expect(await closeWeek(63)).toEqual([]);
  expect(await closeWeek(65)).toEqual(['data.missing 64-66']);
});

test('shorter windows bring no data.missing for the time before registration', async () => {
  service.setTime(Date.parse(week(70)) + 3 * 86_400_000);
  const { name, check } = await story();
  await check();
  await service.patch(`/v1/datasets/${name}`, { window: 'day' });
  expect(await check()).toEqual([]);
});

describe('with no thresholds given', () => {
  test('missing cells going from 0% to 90% alert in the second week', async () => {
    const { name, check } = await story({ columns: [{ name: 'x', type: 'numeric' }] });
    const holes = ramp(0, 1000).map((value, index) => (index % 10 ? null : value));
    await service.upload(name, [...rowsIn(0, { x: ramp(0, 1000) }), ...rowsIn(1, { x: holes })]);
    const [{ data }] = await check();
    expect(data.alerts[0].metrics.map(({ metric }) => metric)).toEqual(['null_rate']);
    expect(data.alerts[0].summary).toMatch(/missing cells rose from 0% to 90%/i);
  });

  test('an outage that spills into the next week ends as recovered, not as a new normal', async () => {
    const { name, check, alerts } = await story({ columns: [{ name: 'x', type: 'numeric' }] });
    const missing = [...Array(12).fill(0), 27, 9, 0];
    const cells = (percent) => ramp(0, 1000).map((value, index) => (index % 100 < percent ? null : value));
    await service.upload(
      name,
      missing.flatMap((percent, n) => rowsIn(n, { x: cells(percent) })),
    );
    await check();
    expect(await alerts()).toEqual([[12, 14, 'recovered']]);
  });

  test('the alert names a category that the baseline never saw', async () => {
    const { name, check } = await story({ columns: [{ name: 'x', type: 'categorical' }] });
    const payments = (third) => ramp(0, 300).map((_, index) => ['card', 'cash', third][index % 3]);
    await service.upload(name, [...rowsIn(0, { x: payments('card') }), ...rowsIn(1, { x: payments('voucher') })]);
    const [{ data }] = await check();
    expect(data.alerts[0].summary).toContain('voucher');
  });
});

test('a backtest says what would have fired, as saving would, and stores nothing', async () => {
  const { name, weeks, alerts, told } = await story();
  await weeks(0, [0, 20, 0, 60, 60]);
  const before = [await service.results(name), await alerts()];
  const columns = [{ name: 'x', thresholds: { ks: 0.1 } }];
  const trial = await service.post(`/v1/datasets/${name}/backtest`, { columns });
  expect(trial).toMatchObject({ windows: 5, driftingWindows: 3, total: 2 });
  expect([await service.results(name), await alerts()]).toEqual(before);

  await service.put(`/v1/datasets/${name}/columns/x`, columns[0]);
  await told();
  expect(await service.alerts(name)).toMatchObject(trial.alerts.map(({ metrics, ...alert }) => alert));
  expect(await service.results(name, { metric: 'ks' })).toEqual(expect.arrayContaining(trial.results));
});

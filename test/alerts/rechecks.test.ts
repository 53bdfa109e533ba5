import { afterAll, describe, expect, test } from 'vitest';
import { RULES_VERSION } from '../../lib/checks/due.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekOf, weekly } from '../support/weeks.js';

const service = await testService();
const receiver = await startReceiver();
afterAll(() => receiver.close());
await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url });

async function story(settings = {}) {
  const name = await weekly(service, { channels: ['ops'], ...settings });
  const sql = (text, ...values) =>
    service.context.db.pool.query(text.replace('OWN', '"datasetId" = (SELECT id FROM datasets WHERE name = $1)'), [
      name,
      ...values,
    ]);
  /** Uploads and runs. Gives the windows that were scored, and what the receiver was told. */
  async function check(rows = []) {
    if (rows.length > 0) await service.upload(name, rows);
    const { id, windowsChecked } = await service.run(name);
    await until(async () => (await service.list('/v1/deliveries', { status: 'pending' })).length === 0);
    const told = receiver.requests
      .filter(({ json }) => json.data.runId === id)
      .flatMap(({ json }) =>
        json.data.alerts.map(
          (alert) => `${json.type} ${weekOf(alert.windowStart)} ${alert.resolution ?? alert.status}`,
        ),
      );
    return { windowsChecked, told };
  }
  const judgedBy = (suffix) =>
    sql(`UPDATE window_checks SET fingerprint = split_part(fingerprint, '@', 1) || $2 WHERE OWN`, suffix);
  return { name, sql, check, judgedBy, alerts: () => service.alerts(name) };
}

/** One week, with the start of each segment's ramp. */
const bySegment = (n, starts) =>
  Object.entries(starts).flatMap(([group, from]) => rowsIn(n, { x: ramp(from), group: Array(100).fill(group) }));
const SEGMENTED = { segments: ['group'], columns: [{ name: 'x', type: 'numeric', thresholds: { ks: 0.6 } }] };

describe.each([
  ['release 0.1.0', ''],
  ['the rules before these', `@${RULES_VERSION - 1}`],
])('windows judged by %s', (_, suffix) => {
  test('are checked once more, keep their alerts, and announce nothing', async () => {
    const { check, judgedBy, alerts } = await story();
    expect((await check(ramps([0, 80, 0, 0, 80]))).told).toHaveLength(2);
    const before = await alerts();
    await judgedBy(suffix);
    expect(await check()).toEqual({ windowsChecked: 5, told: [] });
    expect(await alerts()).toEqual(before);
    expect(await check()).toEqual({ windowsChecked: 0, told: [] });
  });

  test('record in silence the drift that those rules missed, while a new window is announced', async () => {
    const { check, sql, judgedBy, alerts } = await story();
    await check(ramps([0, 80, 0, 0]));
    await sql('DELETE FROM alerts WHERE OWN');
    await judgedBy(suffix);
    expect((await check(ramps([80], 4))).told).toEqual(['drift.detected 4 firing']);
    expect((await alerts()).map(({ windowStart }) => weekOf(windowStart))).toEqual([1, 4]);
  });
});

describe('an alert on a segment that vanishes', () => {
  const weeks = [{ a: 0, b: 0 }, { a: 0, b: 90 }, { a: 0 }, { a: 0 }, { a: 0 }, { a: 0 }, { a: 0 }].map((starts, n) =>
    bySegment(n, starts),
  );
  const ended = [{ segment: { value: 'b' }, resolution: 'withdrawn', resolvedWindowStart: week(5) }];

  test('is withdrawn in the fourth week without it', async () => {
    const { check, alerts } = await story(SEGMENTED);
    const told = [];
    for (const rows of weeks) told.push((await check(rows)).told);
    expect(told).toEqual([[], ['drift.detected 1 firing'], [], [], [], ['drift.resolved 1 withdrawn'], []]);
    expect(await alerts()).toMatchObject(ended);
  });

  test('ends alike in one run over all the weeks, and goes on when late rows fill the absence', async () => {
    const { check, alerts } = await story(SEGMENTED);
    await check(weeks.flat());
    expect(await alerts()).toMatchObject(ended);
    await check(bySegment(4, { b: 0 }));
    expect(await alerts()).toMatchObject([{ resolution: 'recovered', resolvedWindowStart: week(4) }]);
  });
});

test('a segment that release 0.1.0 stored as 1.0 keeps its history and its alert, under either spelling', async () => {
  const { name, check, sql, judgedBy, alerts } = await story(SEGMENTED);
  await check([...bySegment(0, { 1: 0, 2: 0 }), ...bySegment(1, { 1: 90, 2: 0 })]);
  const [{ id }] = await alerts();
  for (const table of ['slices', 'column_results', 'alerts'])
    await sql(`UPDATE ${table} SET "segmentValue" = '1.0' WHERE OWN AND "segmentValue" = '1'`);
  await judgedBy('');

  async function expectFound(weeks) {
    for (const segmentValue of ['1', '1.0']) {
      const segment = { segmentColumn: 'group', segmentValue };
      expect(await service.results(name, { ...segment, metric: 'ks' })).toHaveLength(weeks);
      expect((await service.list(`/v1/datasets/${name}/grid`, segment)).map(({ cells }) => cells.length)).toEqual(
        Array(weeks).fill(1),
      );
      const explained = await service.get(
        `/v1/datasets/${name}/columns/x/explain?${new URLSearchParams({ ...segment, window: week(1) })}`,
      );
      expect(explained.results.find(({ metric }) => metric === 'ks').status).toBe('drift');
    }
    expect((await service.list(`/v1/datasets/${name}/segments`)).map(({ value }) => value)).toEqual(['1', '2']);
  }
  await expectFound(2);
  expect((await check(bySegment(2, { '1.0': 0, 2: 0 }))).told).toEqual(['drift.resolved 1 recovered']);
  expect(await alerts()).toMatchObject([{ id, segment: { value: '1' } }]);
  await expectFound(3);
});

import { readFileSync } from 'node:fs';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { startMailbox } from '../support/mailbox.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';

const shared = (path) => readFileSync(new URL(`../../../shared/${path}`, import.meta.url));
const original = shared('data/household_power_consumption_2007H1.txt');
const COLUMNS = original.subarray(0, original.indexOf('\r')).toString().split(';').slice(2);

const power = {
  name: 'power',
  source: { type: 'upload' },
  time: { columns: ['Date', 'Time'], format: 'd/M/yyyy HH:mm:ss', zone: 'UTC' },
  window: 'week',
  baseline: { type: 'previous' },
  columns: [
    { name: 'Global_active_power', type: 'numeric', thresholds: { kl: 2.5, ks: 0.3 } },
    { name: 'Voltage', type: 'numeric' },
  ],
  channels: ['ops'],
};

test.each([
  ['week', 'household-weekly.csv', original, power.time],
  ['month', 'household-monthly.csv', original, power.time],
  [
    'week',
    'household-weekly.csv',
    shared('data/household_2007H1_spreadsheet_mangled.csv'),
    { columns: ['Date', 'Time'] },
  ],
])('by %s, every result equals %s (%#)', async (window, answers, file, time) => {
  const service = await testService();
  await service.register({
    ...power,
    window,
    time,
    channels: [],
    columns: COLUMNS.map((name) => ({ name, type: 'numeric' })),
  });
  expect(await service.upload('power', file)).toMatchObject({
    rows: 260_640,
    rejectedRows: 0,
    warnings: [],
    columns: COLUMNS.map((name) => ({ name, missing: 3771, invalid: 0 })),
  });
  await service.run('power');
  const results = new Map(
    (await service.results('power')).map((result) => [
      `${result.windowStart} ${result.column} ${result.metric}`,
      result,
    ]),
  );

  const [header, ...rows] = shared(`expected/${answers}`)
    .toString()
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  expect(rows).toHaveLength(7 * (window === 'week' ? 25 : 5));
  for (const [start, column, ...figures] of rows) {
    for (const [index, metric] of header.slice(2).entries()) {
      const result = results.get(`${start} ${column} ${metric.replace(/_p$/, '')}`);
      const [actual, tolerance] = metric.endsWith('_p') ? [result.pValue, 1e-6] : [result.value, 1e-9];
      const expected = Number(figures[index]);
      expect(actual).not.toBeNull();
      expect(
        Math.abs(actual - expected),
        `${start} ${column} ${metric}: ${actual}, not ${expected}`,
      ).toBeLessThanOrEqual(tolerance * expected);
    }
  }
});

test.each(['a request', 'a schedule alone'])(
  '%s makes three alerts, one email and one webhook; a second run adds nothing',
  async (trigger) => {
    const [mailbox, receiver] = [await startMailbox(), await startReceiver()];
    const service = await testService({ smtpUrl: mailbox.url, mailFrom: 'driftline@example.com' });
    onTestFinished(() => service.close().then(() => Promise.all([mailbox.close(), receiver.close()])));
    const { secret } = await service.put('/v1/channels/ops', { type: 'webhook', url: receiver.url });
    await service.put('/v1/channels/mail', { type: 'email', to: ['data@example.com'] });
    await service.register({
      ...power,
      channels: ['ops', 'mail'],
      ...(trigger !== 'a request' && { schedule: '*/5 * * * * *' }),
    });
    await service.upload('power', original);

    let runs = 0;
    async function nextRun() {
      runs++;
      if (trigger === 'a request') await service.run('power');
      else service.setTime(Date.parse('2026-01-05T12:00:00Z') + runs * 5000);
      await until(
        async () =>
          (await service.list('/v1/datasets/power/runs')).filter(({ status }) => status === 'succeeded').length ===
          runs,
      );
      await until(async () => (await service.list('/v1/deliveries', { status: 'pending' })).length === 0);
    }
    await nextRun();

    const days = (items) => [...new Set(items.map(({ windowStart }) => windowStart.slice(5, 10)))];
    const column = 'Global_active_power';
    expect(days(await service.results('power', { column, status: 'drift' }))).toEqual([
      '02-26',
      '03-05',
      '04-09',
      '05-14',
    ]);
    expect((await service.alerts('power', { column })).map(({ windowStart }) => windowStart.slice(5, 10))).toEqual([
      '02-26',
      '04-09',
      '05-14',
    ]);
    const [{ body, headers }] = receiver.requests;
    const message = new Webhook(secret).verify(body, headers);
    expect(message).toMatchObject({ type: 'drift.detected', data: { dataset: 'power' } });
    expect(days(message.data.alerts.filter((alert) => alert.column === column))).toEqual(['05-14', '04-09', '02-26']);
    expect(mailbox.messages).toMatchObject([
      { text: expect.stringContaining(column), html: expect.stringContaining(column) },
    ]);

    const results = await service.results('power');
    await nextRun();
    expect(await service.results('power')).toEqual(results);
    expect([receiver.requests.length, mailbox.messages.length, (await service.list('/v1/deliveries')).length]).toEqual([
      1, 1, 2,
    ]);
  },
);

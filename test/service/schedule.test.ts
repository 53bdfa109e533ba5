import { expect, test } from 'vitest';
import { testService, until } from '../support/service.js';
import { ramps, week, weekOf, weekly } from '../support/weeks.js';

const after = (n, minutes) => Date.parse(week(n)) + minutes * 60_000;
const checkedWeeks = async (service, name) =>
  (await service.results(name, { metric: 'ks' })).map(({ windowStart }) => weekOf(windowStart));

async function finishedRuns(service, name, count) {
  return until(async () => {
    const runs = await service.list(`/v1/datasets/${name}/runs`);
    return runs.filter(({ finishedAt }) => finishedAt).length >= count && runs;
  });
}

test('a week whose data lands at 00:40 is checked after the delay, with the data and with no request', async () => {
  const service = await testService({ now: new Date(after(1, 120)).toISOString() });
  const name = await weekly(service, { paused: false });
  const paused = await weekly(service);
  await service.upload(name, ramps([0]));
  service.setTime(after(2, 40));
  await service.upload(name, ramps([50], 1));
  await service.run(name);
  expect(await checkedWeeks(service, name)).toEqual([0]);

  service.setTime(after(2, 60));
  expect((await finishedRuns(service, name, 2))[0]).toMatchObject({
    trigger: 'schedule',
    status: 'succeeded',
    progress: 1,
    windowsChecked: 1,
  });
  expect((await service.get(`/v1/datasets/${name}`)).state).toMatchObject({
    status: 'drift',
    firingAlerts: 1,
    nextRunAt: new Date(after(3, 60)).toISOString(),
  });
  expect(await service.list(`/v1/datasets/${paused}/runs`)).toEqual([]);
});

test('a cron is read in the zone, and one run catches up on all that was missed while the service was down', async () => {
  const service = await testService({ now: week(0) });
  const name = await weekly(service, {
    paused: false,
    schedule: '30 6 * * *',
    time: { columns: ['t'], zone: 'Atlantic/Cape_Verde' },
  });
  expect((await service.get(`/v1/datasets/${name}`)).state.nextRunAt).toBe('2025-01-06T07:30:00.000Z');
  await service.upload(name, ramps([0, 0, 0, 0], 1));
  await service.close();
  service.setTime(week(10));
  await service.start();
  expect(await finishedRuns(service, name, 1)).toMatchObject([{ status: 'succeeded', windowsChecked: 4 }]);
});

test('two workers share the runs that waited for them, and check each window once', async () => {
  const api = await testService({ roles: ['api'] });
  const name = await weekly(api, { paused: false, schedule: '* * * * * *' });
  await api.upload(name, ramps([0, 50, 0]));
  for (let n = 0; n < 3; n++)
    expect(await api.post(`/v1/datasets/${name}/runs`)).toMatchObject({ status: 'queued', progress: 0 });
  await Promise.all(
    [1, 2].map(() =>
      testService({ roles: ['worker'], databaseUrl: api.config.databaseUrl, now: '2026-01-05T12:00:30Z' }),
    ),
  );
  const runs = await finishedRuns(api, name, 4);
  expect(runs.map(({ trigger, windowsChecked }) => `${trigger} ${windowsChecked}`)).toEqual([
    'schedule 0',
    'request 0',
    'request 0',
    'request 3',
  ]);
  expect(await api.alerts(name)).toHaveLength(1);
});

import { afterAll, expect, it } from 'vitest';
import { applyRetention } from '../../lib/runs/retention.js';
import { driftingDataset } from '../support/drifting.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';
import { ramps, week, weekOf, weekly } from '../support/weeks.js';

const receiver = await startReceiver();
afterAll(() => receiver.close());

it('drops old runs, settled deliveries and ended silences, but no message that waits', async () => {
  const service = await testService({ retention: { logDays: 1 } });
  receiver.answerAlways(({ path }, response) => response.writeHead(Number(path.slice(1))).end());
  const channels = ['200', '410', '500'];
  for (const name of channels)
    await service.put(`/v1/channels/${name}`, { type: 'webhook', url: `${receiver.url}/${name}` });
  await driftingDataset(service, 'power', channels);
  await service.patch('/v1/datasets/power', { paused: true });
  await until(async () => (await service.list('/v1/deliveries')).every(({ attempts }) => attempts > 0));
  for (const endsAt of ['2026-01-05T13:00:00Z', '2026-02-01T00:00:00Z'])
    await service.post('/v1/silences', { dataset: 'power', endsAt });

  async function keptAt(time) {
    service.setTime(time);
    await applyRetention(service.context);
    const { run, silence, alert } = service.context.db.prisma;
    const deliveries = (await service.list('/v1/deliveries')).map(({ status }) => status).sort();
    return { runs: await run.count(), silences: await silence.count(), alerts: await alert.count(), deliveries };
  }
  const all = ['delivered', 'failed', 'pending'];
  expect(await keptAt('2026-01-06T11:59:00Z')).toEqual({ runs: 1, silences: 2, alerts: 1, deliveries: all });
  expect(await keptAt('2026-01-07T00:00:00Z')).toEqual({ runs: 0, silences: 1, alerts: 1, deliveries: ['pending'] });
});

it('leaves later results and alerts as they would be with all history kept', async () => {
  const columns = [{ name: 'x', type: 'numeric', thresholds: { ks: 0.3, wasserstein: 'auto' } }];
  // An alert that is long over, and one that is open across the cut.
  const starts = Array.from({ length: 76 }, (_, n) => (n === 3 ? 60 : n < 66 ? (n * 7) % 5 : 40 * Math.min(n - 65, 7)));

  async function story(retention) {
    const service = await testService({ now: week(71), retention: { logDays: 90, ...retention } });
    const name = await weekly(service, { columns });
    await service.upload(name, ramps(starts.slice(0, 70)));
    await service.run(name);
    await applyRetention(service.context);
    service.setTime(week(77));
    await service.upload(name, ramps(starts.slice(70), 70));
    await service.run(name);
    const alerts = (await service.alerts(name)).map(({ id, url, dataset, ...alert }) => alert);
    return { alerts, results: await service.results(name), profiles: await service.context.db.prisma.slice.count() };
  }
  const [kept, pruned] = await Promise.all([story({}), story({ profileDays: 14, resultDays: 14 })]);
  expect(kept.alerts.map(({ windowStart }) => weekOf(windowStart))).toEqual([3, 66]);
  expect(pruned.alerts).toEqual(kept.alerts.slice(1));
  expect(pruned.results).toEqual(kept.results.filter(({ windowStart }) => weekOf(windowStart) >= 69 - 52));
  expect(pruned.profiles).toBeLessThan(kept.profiles / 4);
});

import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { driftingDataset } from '../support/drifting.js';
import { startReceiver } from '../support/receiver.js';
import { testService, until } from '../support/service.js';

const LATER = '2026-01-05T12:10:00Z';

const receiver = await startReceiver();
const service = await testService();
const api = await testService({ roles: ['api'], databaseUrl: service.config.databaseUrl, now: LATER });
afterAll(() => receiver.close());

async function scrape(path = '/metrics') {
  const { text, headers } = await api.send('GET', path);
  expect(headers.get('content-type')).toContain('text/plain; version=0.0.4');
  const samples = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(
    samples.map((line) => /^driftline_(.*) (\S+)$/.exec(line)).map(([, series, value]) => [series, Number(value)]),
  );
}

beforeAll(async () => {
  receiver.answerAlways(({ path }, response) => response.writeHead(Number(path.slice(1))).end());
  const channels = ['200', '410', '500'];
  for (const name of channels)
    await service.put(`/v1/channels/${name}`, { type: 'webhook', url: `${receiver.url}/${name}` });
  await driftingDataset(service, 'power', channels, 'a"b\\c');
  await until(async () => (await service.list('/v1/deliveries')).every(({ attempts }) => attempts > 0));
  await service.close();
  await api.register({ name: 'idle' });
});

it('tells of work that another process did', async () => {
  const series = String.raw`{dataset="power",column="a\"b\\c",metric="ks"}`;
  expect(await scrape()).toMatchObject({
    'last_success_age_seconds{dataset="power"}': 600,
    'run_duration_seconds{dataset="power"}': 0,
    'run_failed{dataset="power"}': 0,
    'alerts_firing{dataset="power"}': 1,
    'deliveries_failed{channel="200"}': 0,
    'deliveries_failed{channel="410"}': 1,
    'deliveries_pending{channel="500"}': 1,
    'deliveries_pending_age_seconds{channel="500"}': 600,
    [`score${series}`]: 0.5,
    [`score_threshold${series}`]: 0.3,
  });
});

it("gives the latest finished run's time and outcome", async () => {
  await api.context.db.pool.query(`UPDATE runs SET "finishedAt" = "startedAt" + interval '2.5 s', status = 'failed'`);
  expect(await scrape()).toMatchObject({
    'run_duration_seconds{dataset="power"}': 2.5,
    'run_failed{dataset="power"}': 1,
  });
});

it('counts waiting jobs, and ages a dataset that never ran', async () => {
  const before = await scrape();
  await api.post('/v1/datasets/idle/runs');
  api.setTime('2026-01-05T12:11:00Z');
  const after = await scrape();
  api.setTime(LATER);
  expect(after['queue_depth{kind="run"}'] - before['queue_depth{kind="run"}']).toBe(1);
  expect(after['last_success_age_seconds{dataset="idle"}']).toBe(60);
  expect(Object.keys(after)).not.toContain('run_duration_seconds{dataset="idle"}');
});

it('reads scores whose warnings quote broken text', async () => {
  const verdicts = [{ metric: 'ks', value: 0.25, threshold: null, warnings: ['\0', '\ud83d', '\\u0000'] }];
  const sql = `UPDATE column_results SET results = $1 WHERE "column" = ''`;
  await api.context.db.pool.query(sql, [JSON.stringify(verdicts)]);
  expect(await scrape()).toMatchObject({ 'score{dataset="power",column="",metric="ks"}': 0.25 });
});

it('leaves scores out on request', async () => {
  expect(Object.keys(await scrape('/metrics?scores=false')).filter((series) => series.startsWith('score'))).toEqual([]);
});

it('still answers when the queue does not', async () => {
  vi.spyOn(api.context.queue, 'depth').mockRejectedValueOnce(new Error('The queue is down.'));
  expect(await scrape()).toMatchObject({ queue_up: 0, 'alerts_firing{dataset="power"}': 1 });
  expect(await scrape()).toMatchObject({ queue_up: 1 });
});

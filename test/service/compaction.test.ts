import { expect, test } from 'vitest';
import { applyRetention } from '../../lib/runs/retention.js';
import { rollUp } from '../../lib/ingest/batches/rollups.js';
import { testService } from '../support/service.js';
import { ramp, ramps, rowsIn, week, weekly } from '../support/weeks.js';

const COLUMNS = [
  { name: 'x', type: 'numeric' },
  { name: 'city', type: 'categorical' },
];

const batchRows = (n, batch) =>
  rowsIn(n, { x: ramp(batch / 7, 10), city: ramp(0, 10).map((_, row) => (row < batch % 9 ? 'Oslo' : 'Lima')) });

async function logBatches(service, name, n, count) {
  const batches = [];
  for (let batch = 0; batch < count; batch++) batches.push(await service.upload(name, batchRows(n, batch)));
  return batches;
}

async function retainAt(service, time) {
  service.setTime(time);
  await applyRetention(service.context);
}

test('many batches become one once none can be taken back, and results stay as they were', async () => {
  const service = await testService({ retention: { batchDays: 7, logDays: 90 } });
  const name = await weekly(service, { columns: COLUMNS, segments: ['city'], exactLimit: 100 });
  const batches = () => service.list(`/v1/datasets/${name}/batches`);
  const takeBack = async ({ id }) => (await service.send('DELETE', `/v1/datasets/${name}/batches/${id}`)).status;
  const few = await logBatches(service, name, 0, 5);
  const many = await logBatches(service, name, 1, 24);
  const { id } = await service.context.db.prisma.dataset.findFirst();
  await rollUp(service.context, id, Date.parse(week(1)));
  service.setTime('2026-01-08T12:00:00Z');
  const across = await service.upload(name, [...batchRows(1, 50), ...batchRows(2, 50)]);
  await service.run(name);
  const results = await service.results(name);
  expect(results.some(({ exact }) => !exact)).toBe(true);

  await retainAt(service, '2026-01-15T11:59:00Z');
  expect(await batches()).toHaveLength(30);

  await retainAt(service, '2026-01-15T12:00:00Z');
  const kept = await batches();
  expect(kept.slice(0, 5)).toEqual(few);
  expect(kept.slice(5)).toMatchObject([
    { id: across.id, rows: 20, compacted: true },
    { rows: 250, compacted: true },
  ]);
  expect(await service.context.db.prisma.rollup.count()).toBe(0);
  expect((await service.run(name)).windowsChecked).toBe(0);
  for (const minRows of [31, 30]) {
    await service.patch(`/v1/datasets/${name}`, { minRows });
    expect((await service.run(name)).windowsChecked).toBe(3);
  }
  expect(await service.results(name)).toEqual(results);
  expect(await Promise.all([many[0], across, kept[6], few[0]].map(takeBack))).toEqual([404, 409, 409, 204]);
});

test('by default a batch can be taken back for ever', async () => {
  const service = await testService();
  const name = await weekly(service);
  for (let batch = 0; batch < 20; batch++) await service.upload(name, ramps([batch]));
  await retainAt(service, '2036-01-01T00:00:00Z');
  expect(await service.list(`/v1/datasets/${name}/batches`)).toHaveLength(20);
});

import { describe, expect, test, vi } from 'vitest';
import { applyRetention } from '../../lib/runs/retention.js';
import { testService } from '../support/service.js';
import { ramps, rowsIn, week, weekly } from '../support/weeks.js';

const service = await testService({ now: week(71), retention: { logDays: 90, profileDays: 14 } });
const rowsStored = async (name) =>
  (await service.list(`/v1/datasets/${name}/windows`)).reduce((sum, { rows }) => sum + rows, 0);

async function withOneBatch(settings = {}) {
  const name = await weekly(service, settings);
  await service.upload(name, rowsIn(0, { x: [1] }));
  return name;
}

describe('a small batch that follows another', () => {
  test('is stored without reading the dataset again', async () => {
    const name = await withOneBatch();
    const query = vi.spyOn(service.context.db.pool, 'query');
    await service.upload(name, rowsIn(0, { x: [2] }));
    const reads = query.mock.calls.filter(([{ values }]) => values?.[0] === name);
    query.mockRestore();
    expect(reads).toEqual([]);
    expect(await rowsStored(name)).toBe(2);
  });

  test.each([
    ['CSV', `t,x\n${week(0)},2\n`],
    ['JSON with a flaw', `[{"t": "${week(0)}", "x": NaN}]`],
  ])('is known by its key as %s, even where it could not be counted now', async (_, body) => {
    const name = await withOneBatch();
    const send = () => service.send('POST', `/v1/datasets/${name}/batches`, body, { 'idempotency-key': 'one' });
    const first = await send();
    const { config } = service.context;
    const { tempDir } = config;
    config.tempDir = import.meta.filename;
    const again = await send().finally(() => (config.tempDir = tempDir));
    expect([first.status, again.status, again.body]).toEqual([201, 200, first.body]);
  });

  test('is counted once, with settings that changed in between', async () => {
    const name = await withOneBatch();
    await service.patch(`/v1/datasets/${name}`, { missingValues: ['-999'] });
    expect((await service.upload(name, rowsIn(0, { x: [-999, 2] }))).columns).toMatchObject([{ missing: 1 }]);
    expect(await rowsStored(name)).toBe(3);
  });

  test('is refused only by the settings of now', async () => {
    const name = await withOneBatch({ maxRejectedShare: 0 });
    const flawed = [...rowsIn(0, { x: [2] }), { t: 'never', x: 3 }];
    const send = async () => (await service.send('POST', `/v1/datasets/${name}/batches`, flawed)).status;
    expect(await send()).toBe(422);
    await service.patch(`/v1/datasets/${name}`, { maxRejectedShare: 0.5 });
    expect(await send()).toBe(201);
    await service.patch(`/v1/datasets/${name}`, { maxRejectedShare: 0 });
    flawed[0].x++;
    expect(await send()).toBe(422);
    expect(await rowsStored(name)).toBe(2);
  });

  test('goes to the dataset that now has the name, or to none', async () => {
    const name = await withOneBatch();
    await service.delete(`/v1/datasets/${name}`);
    await weekly(service, { name, columns: [{ name: 'y', type: 'numeric' }] });
    expect((await service.upload(name, rowsIn(0, { x: [2], y: [3] }))).columns).toMatchObject([{ name: 'y' }]);
    expect(await rowsStored(name)).toBe(1);
    await service.delete(`/v1/datasets/${name}`);
    expect((await service.send('POST', `/v1/datasets/${name}/batches`, rowsIn(0, { y: [4] }))).status).toBe(404);
  });

  test('is told of windows that retention dropped in between', async () => {
    const name = await weekly(service);
    await service.upload(name, ramps(Array(70).fill(0)));
    await service.run(name);
    expect((await service.upload(name, rowsIn(70, { x: [1] }))).warnings).toEqual([]);
    await applyRetention(service.context);
    expect((await service.upload(name, rowsIn(0, { x: [1] }))).warnings).toEqual([
      expect.stringContaining('older than the retention period'),
    ]);
  });
});

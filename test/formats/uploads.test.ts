import { expect, test } from 'vitest';
import { testService } from '../support/service.js';

test('a dataset learns its date order from a stored batch, and nothing from a dry run', async () => {
  const service = await testService({ roles: ['api'] });
  await service.register({ name: 'sales', time: { columns: ['day'] }, window: 'day' });
  const [telling, ambiguous] = ['day;x\n01/13/2024;1,5\n', 'day;x\n01/02/2024;2,5\n'];

  expect(await service.upload('sales', telling, { dryRun: 'true' })).toMatchObject({
    reading: { format: { delimiter: ';', decimal: ',', dateOrder: 'mdy' } },
    preview: { rows: [['01/13/2024', '1,5']] },
  });
  const refusal = await service.send('POST', '/v1/datasets/sales/batches', ambiguous);
  expect([refusal.status, refusal.body.detail]).toEqual([422, expect.stringContaining('format.dateOrder')]);
  expect(await service.list('/v1/datasets/sales/batches')).toEqual([]);

  await service.upload('sales', telling);
  expect((await service.upload('sales', ambiguous)).reading.time.first).toBe('2024-01-02T00:00:00.000Z');

  await service.patch('/v1/datasets/sales', { format: { dateOrder: 'dmy' } });
  expect((await service.upload('sales', ambiguous)).reading.time.first).toBe('2024-02-01T00:00:00.000Z');
});

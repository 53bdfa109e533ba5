import { expect, test } from 'vitest';
import { emptyDatabase, query } from '../support/database.js';
import { testService } from '../support/service.js';

const url = await emptyDatabase();
const service = await testService();

test('a text column of amounts is inferred, counted past exactLimit, and keeps its unit from run to run', async () => {
  const insert = (day, unit) =>
    query(url, `INSERT INTO sales SELECT $1::timestamptz, n || ',50 ' || $2::text FROM generate_series(1, 600) n`, [
      day,
      unit,
    ]);
  await query(url, 'CREATE TABLE sales (t timestamptz, price text)');
  await insert('2025-01-06', '€');
  const source = { type: 'postgres', url, table: 'sales' };
  await service.register({ name: 'sales', source, time: { columns: ['t'] }, exactLimit: 256, paused: true });
  expect((await service.run('sales')).warnings).toEqual([expect.stringContaining('"price" in €')]);

  await insert('2025-01-13', 'zł');
  expect((await service.run('sales')).warnings).toContainEqual(
    expect.stringContaining('is in "€", so its cells in "zł"'),
  );
  const batches = await service.list('/v1/datasets/sales/batches');
  expect(Object.fromEntries(batches.map(({ origin, columns }) => [origin.slice(0, 10), columns[0].invalid]))).toEqual({
    '2025-01-06': 0,
    '2025-01-13': 600,
  });
});

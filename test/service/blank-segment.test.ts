import { expect, test } from 'vitest';
import { noticeOf } from '../../lib/notify/wording/notice.js';
import { sampleMessage } from '../notify/samples.js';
import { testService } from '../support/service.js';
import { ramp, rowsIn, week, weekly } from '../support/weeks.js';

const service = await testService();
const inCity = (n: number, city: string | null, from: number, count: number) =>
  rowsIn(n, { x: ramp(from, count), city: Array(count).fill(city) });

test('drift among the rows without a city is found, and its segment can be asked for', async () => {
  const name = await weekly(service, { segments: ['city'] });
  const path = `/v1/datasets/${name}`;
  await service.upload(
    name,
    [0, 1].flatMap((n) => [...inCity(n, 'Oslo', 0, 900), ...inCity(n, null, 50 * n, 100)]),
  );
  await service.run(name);

  const blank = { column: 'city', value: '' };
  const alerts = await service.alerts(name);
  expect(alerts).toMatchObject([{ status: 'firing', column: 'x', segment: blank }]);
  expect(noticeOf(sampleMessage({ alerts })).entries[0].title).toBe('x where city is blank');
  expect(await service.list(`${path}/segments`, { limit: '1' })).toEqual([blank, { column: 'city', value: 'Oslo' }]);

  const filter = { segmentColumn: 'city', segmentValue: '' };
  expect(await service.results(name, { ...filter, metric: 'ks', from: week(1) })).toMatchObject([
    { segment: blank, rows: 100, value: 0.5, status: 'drift' },
  ]);
  const explained = await service.get(`${path}/columns/x/explain?${new URLSearchParams(filter)}`);
  expect(explained).toMatchObject({ segment: blank, summary: alerts[0].summary });
});

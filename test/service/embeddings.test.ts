import { expect, test } from 'vitest';
import { NOTE, VECTOR } from '../columns/samples.js';
import { testService } from '../support/service.js';
import { rowsIn, weekly } from '../support/weeks.js';

const service = await testService();

test('the first batch settles the length of vectors, until dimensions gives another', async () => {
  const name = await weekly(service, { columns: [VECTOR], minRows: 1 });
  const invalidOf = async (n, vector) => (await service.upload(name, rowsIn(n, { vector }))).columns[0].invalid;
  expect(await invalidOf(0, [null])).toBe(0);
  expect(
    await invalidOf(1, [
      [1, 2],
      [2, 1],
      [1, 2, 3],
    ]),
  ).toBe(1);
  expect(
    await invalidOf(2, [
      [1, 2, 3],
      [3, 2, 1],
    ]),
  ).toBe(2);
  await service.patch(`/v1/datasets/${name}`, { columns: [{ ...VECTOR, dimensions: 3 }] });
  expect(
    await invalidOf(3, [
      [1, 2, 3],
      [3, 2, 1],
      [1, 2],
    ]),
  ).toBe(1);
  await service.run(name);
  const explained = await service.get(`/v1/datasets/${name}/columns/vector/explain`);
  expect(explained.summary).toContain('The length of the vectors rose from 2 to 3');
});

test.each([
  [{ columns: [{ ...NOTE, dimensions: 3 }] }, 'columns[0].dimensions: only an embedding has them'],
  [{ columns: [{ ...VECTOR, dimensions: 8193 }] }, '8192'],
  [{ columns: [{ ...NOTE, bins: 5 }] }, 'the type text has none'],
  [{ columns: [{ ...VECTOR, thresholds: { ks: 1 } }] }, 'not a metric of an embedding column. Use centroid_distance'],
  [{ columns: [NOTE], segments: ['note'] }, '"note" is declared text. A segment must be a categorical column'],
])('registration refuses %j', async (settings, message) => {
  const { status, body } = await service.send('POST', '/v1/datasets', { name: 'refused', ...settings });
  expect([status, body.detail]).toEqual([400, expect.stringContaining(message)]);
});

import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { previewFile, previewSchema } from '../../lib/formats/preview.js';
import { saved, tempDir } from './read.js';

const preview = (content, time) =>
  previewFile(saved(content), { format: {}, expected: time?.columns ?? [], limits: DEFAULT_LIMITS, tempDir });

test('shows the first 20 rows as written, although the time is wrong and the dates are ambiguous', async () => {
  const shown = await preview(`Report\nday;code;;\n${'01/02/2024;007;;\n'.repeat(30)}`, {
    columns: ['absent'],
    zone: 'UTC',
  });
  expect(previewSchema.parse(shown)).toEqual({
    names: ['day', 'code'],
    rows: Array(20).fill(['01/02/2024', '007']),
    format: { type: 'csv', encoding: 'utf-8', delimiter: ';', quote: '"', escape: 'double', headerLine: 2 },
    timeCandidates: [['day']],
  });
});

test.each([
  ['Date,Time,x\n12/31/24,18.00.00,1\n', [['Date', 'Time'], ['Date']]],
  ['day,hr,x\n2024-01-31,5,1\n', [['day', 'hr'], ['day']]],
  ['hour,Year,Month,Day\n5,2024,1,31\n', [['Year', 'Month', 'Day', 'hour']]],
  ['[{"created_at":1710428966,"bytes":1710428966,"hour":3}]', [['created_at']]],
  ['x,y\n1,2\n', []],
  ['when,x\n', []],
  ['[]', []],
])('finds the time columns of %j', async (content, candidates) => {
  expect((await preview(content)).timeCandidates).toEqual(candidates);
});

import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { readNumberColumns } from '../../lib/ingest/number-columns.js';
import { saved, tempDir } from './read.js';

async function numbers(content, wanted) {
  const { columns, ...rest } = await readNumberColumns(saved(content), {
    tempDir,
    limits: DEFAULT_LIMITS,
    columns: wanted,
  });
  return { ...rest, columns: columns.map((column) => [...column]) };
}

test.each([
  ['values with a header', 'x\n1.5\n-2e3\n', [[1.5, -2000]]],
  ['values without one', '1.5\n-2e3\n', [[1.5, -2000]]],
  ['values beside row numbers without a name', ',x\n0,1.5\n1,2\n', [[1.5, 2]]],
  ['points without a header', '1,2\n', [[1], [2]]],
  ['decimal commas', 'x;y\n1,5;1.000,25\n', [[1.5], [1000.25]]],
  ['JSON rows', '[{"x":1,"y":"2"}]', [[1], [2]]],
])('reads %s', async (_, content, columns) => {
  expect(await numbers(content)).toMatchObject({ columns, missingRows: 0 });
});

test('keeps chosen columns in step over many blocks, without the rows that lack a cell', async () => {
  const rows = Array.from({ length: 9000 }, (_, row) => `a,${row},${row % 3 ? -row : 'NA'}`);
  const { names, columns, missingRows } = await numbers(`note,x,y\n${rows.join('\n')}`, ['y', 'x']);
  expect([names, missingRows, columns[1].length, columns[1].at(-1)]).toEqual([['y', 'x'], 3000, 6000, 8999]);
  expect(columns[0]).toEqual(columns[1].map((x) => -x));
});

test.each([
  ['x\n1\nabc\n', undefined, /"abc" in column "x" on line 3/],
  ['x,y\n1,2\n3\n4,5\n', undefined, /line 3.*fewer cells/],
  ['a,b,c\n1,2,3\n', undefined, /3 columns.*Choose with the field columns/],
  ['a,b\n1,2\n', ['z'], /lacks "z"/],
  ['x;y\n1,234;2\n', undefined, /could be 1.234 or 1234.*a point in numbers/],
])('refuses %j', (content, wanted, why) => expect(numbers(content, wanted)).rejects.toThrow(why));

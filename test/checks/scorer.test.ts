import { expect, test } from 'vitest';
import { windowChecker } from '../../lib/checks/checker.js';
import { scoreSides } from '../../lib/checks/sides.js';
import { definitionSchema } from '../../lib/datasets/definition.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { MONDAY, TIME, count, csvOf, times } from '../ingest/count.js';

const WEEK_MS = 7 * 86_400_000;

test.each([
  ['many small windows, which share a task', 3, 60],
  ['wide windows, each spread over several tasks', 300, 3],
])('scoring ahead on threads gives the measurements of scoring in place: %s', async (_, width, weeks) => {
  const columns = times(width, (at) => ({ name: `c${at}`, type: at % 3 ? 'numeric' : 'categorical' }));
  const rows = times(40 * weeks, (row) => ({
    t: new Date(MONDAY + (row * WEEK_MS) / 40).toISOString(),
    ...Object.fromEntries(columns.map(({ name }, at) => [name, (row * row + at) % (17 + at)])),
  }));
  const definition = definitionSchema.parse({ name: 'test', time: TIME, columns });
  const { slices } = await count(csvOf(rows), { time: TIME, columns });
  const windows = slices.map(({ window, rows }) => ({ ...window, rows }));
  const read = async ({ start }) => slices.filter(({ window }) => window.start === start);
  const checker = windowChecker(definition, windows, read, DEFAULT_LIMITS, windows);
  for (const window of windows) {
    const { series } = await checker.score(window);
    expect(series).toHaveLength(width + 1);
    for (const one of series)
      expect(one.verdicts).toMatchObject(scoreSides(await checker.sidesOf(one, window.start), definition.minRows));
  }
});

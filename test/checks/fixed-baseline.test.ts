import { expect, test } from 'vitest';
import { windowChecker } from '../../lib/checks/checker.js';
import { parseDefinition } from '../../lib/datasets/validate.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { encodeBundle } from '../../lib/columns/encoding.js';
import { numericFromValues } from '../../lib/aggregates/profiles/numeric.js';
import { ramp, week } from '../support/weeks.js';

test('a 30-window backfill builds its fixed baseline once', async () => {
  const baseline = { type: 'fixed', from: week(0), to: week(4) };
  const definition = parseDefinition(
    { name: 'backfill', baseline, columns: [{ name: 'x', type: 'numeric' }] },
    DEFAULT_LIMITS,
  );
  const windows = Array.from({ length: 30 }, (_, n) => ({
    start: Date.parse(week(n)),
    end: Date.parse(week(n + 1)),
    rows: 100,
  }));
  const bytes = encodeBundle(
    new Map([['x', numericFromValues(Float64Array.from(ramp()), { missing: 0, invalid: 0 }, Infinity)]]),
  );
  const slicesRead = [];
  const read = async (span) => {
    const slices = windows
      .filter(({ start }) => start >= span.start && start < span.end)
      .map(() => ({ segment: null, rows: 100, bytes }));
    slicesRead.push(slices.length);
    return slices;
  };
  const walk = windowChecker(definition, windows, read, DEFAULT_LIMITS);
  for (const window of windows) expect((await walk.score(window)).series[1].verdicts[0].baselineRows).toBe(400);
  expect(slicesRead.sort()).toEqual([...Array(30).fill(1), 4]);
});

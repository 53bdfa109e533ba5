import { expect, test } from 'vitest';
import { DEFAULT_DATA, openData } from '../../bench/detection/series.js';
import { TARGET, targetSeries } from '../../bench/detection/suites.js';
import { ratesOf, tryAll } from '../../bench/detection/trial.js';

test('default thresholds are quiet in untouched weeks and catch injected faults', async () => {
  const { windows, flagged, caught } = ratesOf(await tryAll(await targetSeries(openData(DEFAULT_DATA))));
  expect(windows).toBe(798);
  expect(flagged).toBeLessThanOrEqual(TARGET.flagged);
  expect(caught).toBeGreaterThanOrEqual(TARGET.caught);
});

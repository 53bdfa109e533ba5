import { expect, test } from 'vitest';
import { historyBuffer } from '../../lib/detectors/history.js';

const policy = { type: 'numeric', thresholds: { ks: 'auto', psi: 0.2 }, baseline: { type: 'previous' } };
const seriesOf = (key, value) => ({
  key,
  policy,
  verdicts: ['ks', 'psi'].map((metric) => ({ metric, value, rows: 100, baselineRows: 100, status: 'ok' })),
});
const valuesIn = (past) => [...past].map(([metric, track]) => [metric, track.map(({ value }) => value)]);

test('a series forgets by the windows that pass, also those that it was absent from or skipped in', () => {
  const pasts = historyBuffer(3);
  const seen = [[seriesOf('a', 1)], [seriesOf('a', 2)], [seriesOf('b', 9)], [seriesOf('a', null)], []].map((window) => {
    pasts.add(window);
    return pasts.of('a');
  });
  // They are read only now, so this also shows that a past stays as it was given.
  expect(seen.map(valuesIn)).toEqual([[['ks', [1]]], [['ks', [1, 2]]], [['ks', [1, 2]]], [['ks', [2]]], []]);
  pasts.add([seriesOf('a', 6)]);
  expect([pasts.of('a'), pasts.of('b')].map(valuesIn)).toEqual([[['ks', [6]]], []]);
});

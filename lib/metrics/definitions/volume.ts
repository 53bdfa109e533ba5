import { type Score, exactScore } from '../comparison.js';
import type { Metric } from '../metric.js';

/** Deviations of the difference between two Poisson counts that are put down to chance. */
const NOISE_DEVIATIONS = 3.5;
/** A first or last window is often partial, and holidays are quiet, so only a fall of nine tenths needs no history. */
const COLD_START_FALL = 0.899;

/** It belongs to the dataset, not to a column. */
export const volumeMetric: Metric = {
  description: 'Relative change in the number of rows',
  score: {},
  bounds(_, { measurement: { rows, baselineRows } }) {
    const expected = Math.max(baselineRows ?? 0, 1);
    const fell = rows < expected;
    return {
      samplingNoise: NOISE_DEVIATIONS * Math.sqrt(2 / expected),
      floor: 0.3,
      coldStartThreshold: fell ? COLD_START_FALL : Infinity,
      ceiling: fell ? 1 : Infinity,
    };
  },
};

/** A baseline without rows counts as one row. */
export function volume(rowsPerBaselineWindow: number, rows: number): Score {
  return exactScore(Math.abs(rows - rowsPerBaselineWindow) / (rowsPerBaselineWindow || 1));
}

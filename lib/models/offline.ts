import type { Definition } from '../datasets/definition.js';
import type { CountedSlice } from '../ingest/counts.js';
import { addOutcomes } from './add-outcomes.js';
import { PerformanceSeries, type WindowPerformance } from './series.js';

/** The performance of some counted rows by their own labels, by the window's start. Empty without a model. */
export function measureSlices({ model, minRows, exactLimit }: Definition, slices: CountedSlice[]) {
  const measured = new Map<number, WindowPerformance>();
  if (!model) return measured;
  const byStart = new Map<number, CountedSlice[]>();
  for (const slice of slices.filter(({ segment }) => !segment)) {
    // Reference data comes before all windows.
    const start = slice.window?.start ?? -Infinity;
    if (!byStart.get(start)?.push(slice)) byStart.set(start, [slice]);
  }
  const series = new PerformanceSeries(model, minRows);
  for (const [start, own] of [...byStart].sort(([a], [b]) => a - b)) {
    const [{ window }] = own;
    const summary = addOutcomes({ slices: own.map(({ bytes }) => bytes) }, model, exactLimit)?.summary;
    if (summary && window) measured.set(start, series.measure(window, summary));
    if (summary) series.learn(summary);
  }
  return measured;
}

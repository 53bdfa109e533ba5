import type { Definition } from '../datasets/definition.js';
import { DEFAULT_LIMITS, type Limits } from '../platform/limits.js';
import type { CountedSlice } from '../ingest/counts.js';
import { presentResult } from './present.js';
import type { Result } from './result.js';
import { type FilledWindow, startingIn } from '../windows/timeline.js';
import { windowChecker } from './checker.js';

/** Checks every window of some counted rows, with no database. Slices without a window are reference data. */
export async function checkOffline(
  definition: Definition,
  slices: CountedSlice[],
  limits: Limits = DEFAULT_LIMITS,
): Promise<Result[]> {
  const byStart = new Map<number, FilledWindow & { slices: CountedSlice[] }>();
  for (const slice of slices) {
    if (!slice.window) continue;
    const window = byStart.get(slice.window.start) ?? { ...slice.window, rows: 0, slices: [] };
    byStart.set(window.start, window);
    window.slices.push(slice);
    if (!slice.segment) window.rows += slice.rows;
  }
  const windows = [...byStart.values()].sort((a, b) => a.start - b.start);
  const checker = windowChecker(
    definition,
    windows,
    async (span) =>
      span ? startingIn(windows, span).flatMap((window) => window.slices) : slices.filter(({ window }) => !window),
    limits,
  );
  const results: Result[] = [];
  for (const window of windows) {
    for (const series of (await checker.score(window)).series) {
      results.push(...series.verdicts.map((verdict) => presentResult(window, series, verdict)));
    }
  }
  return results;
}

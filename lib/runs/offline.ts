import type { Definition } from '../datasets/definition.js';
import type { FoundIncident } from '../incidents/incident.js';
import { measureSlices } from '../models/offline.js';
import { DEFAULT_LIMITS, type Limits } from '../platform/limits.js';
import type { CountedSlice } from '../ingest/counts.js';
import { presentResult } from '../checks/present.js';
import type { Result } from '../checks/result.js';
import { type FilledWindow, startingIn } from '../windows/timeline.js';
import { runTrial } from './trial.js';

/** Checks every window of some counted rows, with no database. Slices without a window are reference data. */
export async function checkOffline(
  definition: Definition,
  slices: CountedSlice[],
  limits: Limits = DEFAULT_LIMITS,
): Promise<{ results: Result[]; incidents: FoundIncident[] }> {
  const byStart = new Map<number, FilledWindow & { slices: CountedSlice[] }>();
  for (const slice of slices) {
    if (!slice.window) continue;
    const window = byStart.get(slice.window.start) ?? { ...slice.window, rows: 0, slices: [] };
    byStart.set(window.start, window);
    window.slices.push(slice);
    if (!slice.segment) window.rows += slice.rows;
  }
  const windows = [...byStart.values()].sort((a, b) => a.start - b.start);
  const results: Result[] = [];
  const { incidents } = await runTrial({
    definition,
    filled: windows.map((window) => ({ ...window, checked: true })),
    read: async (span) =>
      span ? startingIn(windows, span).flatMap((window) => window.slices) : slices.filter(({ window }) => !window),
    // A file has no windows after its last rows.
    coverage: { readUntil: Infinity, watched: { start: 0, end: 0 } },
    limits,
    performance: measureSlices(definition, slices),
    onWindow({ window, series }) {
      for (const one of series) results.push(...one.verdicts.map((verdict) => presentResult(window, one, verdict)));
    },
  });
  return { results, incidents };
}

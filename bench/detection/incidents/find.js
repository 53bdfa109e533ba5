// Finds incidents as a run does, without a service.
import { tmpdir } from 'node:os';
import { aggregatesIn, decodeBundle, mergeEncoded } from '../../../dist/lib/columns/encoding.js';
import { calendarOf } from '../../../dist/lib/datasets/definition.js';
import { parseDefinition } from '../../../dist/lib/datasets/validate.js';
import { IncidentFinder } from '../../../dist/lib/incidents/finder.js';
import { EMPTY_WINDOW, summariseWindow } from '../../../dist/lib/incidents/signals/summary.js';
import { countFile } from '../../../dist/lib/ingest/count-file.js';
import { countPlan } from '../../../dist/lib/ingest/plan.js';
import { DEFAULT_LIMITS } from '../../../dist/lib/platform/limits.js';
import { windowsIn } from '../../../dist/lib/windows/calendar.js';

export const definitionOf = (settings) => parseDefinition({ name: 'trial', ...settings }, DEFAULT_LIMITS);

/** The summaries of a file's windows by their start, and its columns. */
export async function summariseFile(path, definition) {
  const plan = countPlan(definition, {}, DEFAULT_LIMITS);
  const { slices, columns } = await countFile(path, plan, { tempDir: tmpdir(), at: Date.now() });
  const summaries = new Map();
  for (const start of new Set(slices.map(({ window }) => window.start))) {
    const parts = slices.filter(({ window }) => window.start === start);
    const bytes = mergeEncoded(
      parts.map((part) => part.bytes),
      definition.exactLimit,
    );
    const rows = parts.reduce((sum, part) => sum + part.rows, 0);
    summaries.set(start, summariseWindow(rows, decodeBundle(bytes), aggregatesIn(bytes)));
  }
  return { summaries, columns: columns.map(({ name, type }) => ({ name, type })) };
}

export function findIncidents(summaries, definition) {
  const finder = new IncidentFinder(definition);
  const span = { start: Math.min(...summaries.keys()), end: Math.max(...summaries.keys()) + 1 };
  for (const window of windowsIn(span, calendarOf(definition)))
    finder.judge(window, summaries.get(window.start) ?? EMPTY_WINDOW);
  return finder.finish();
}

import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { definitionSchema } from '../../lib/datasets/definition.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { decodeBundle } from '../../lib/columns/encoding.js';
import { countPlan } from '../../lib/ingest/plan.js';
import { countBytes } from '../../lib/ingest/count-file.js';

export const tempDir = inject('scratchDir');

export function saved(content) {
  const path = join(tempDir, randomUUID());
  writeFileSync(path, content);
  return path;
}

const tallyOf = ({ values, counts, missing, invalid }) => ({
  values: [...values],
  counts: [...counts],
  missing,
  invalid,
});

/** Counts a file as an upload to a dataset with these settings would, and spells out every window's profiles. */
export async function read(content, { remembered = {}, limits, ...settings } = {}) {
  const plan = countPlan(definitionSchema.parse({ name: 'test', ...settings }), remembered, {
    ...DEFAULT_LIMITS,
    ...limits,
  });
  const counted = await countBytes(Buffer.from(content), plan, { tempDir, at: 0 });
  const windows = counted.slices
    .toSorted((a, b) => a.window.start - b.window.start)
    .map(({ window, rows, bytes }) => ({
      start: new Date(window.start).toISOString(),
      rows,
      columns: Object.fromEntries([...decodeBundle(bytes)].map(([name, profile]) => [name, tallyOf(profile)])),
    }));
  return { ...counted, windows };
}

export const numeric = (...names) => names.map((name) => ({ name, type: 'numeric' }));
export const categorical = (...names) => names.map((name) => ({ name, type: 'categorical' }));

export const csv = (rows, delimiter = ',', end = '\n') => rows.map((row) => row.join(delimiter) + end).join('');

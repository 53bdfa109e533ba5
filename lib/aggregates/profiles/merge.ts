import { addTables } from './add-tables.js';
import { categoricalWithPool } from './categorical.js';
import { compress } from './compress.js';
import { extremesOf, momentsOf, pooledMoments, saturate } from './moments.js';
import { exactNumeric } from './numeric.js';
import type { CategoricalProfile, EmptyCells, NumericProfile } from './profile.js';
import { sum } from './tally.js';

/** `profiles` all have values, and `cells` counts the empty cells of the sum. */
export function mergeNumeric(profiles: NumericProfile[], cells: EmptyCells, limit: number): NumericProfile {
  return compress(addNumeric(profiles, cells), limit);
}

function total<Field extends string>(items: readonly Record<Field, number>[], field: Field): number {
  return items.reduce((soFar, item) => soFar + item[field], 0);
}

function addNumeric(profiles: NumericProfile[], cells: EmptyCells): NumericProfile {
  if (profiles.length === 1) return { ...profiles[0], ...cells };
  const exact = profiles.filter((profile) => profile.exact);
  const { values, counts } = addTables(exact);
  const merged = exactNumeric(values, counts, cells);
  if (exact.length === profiles.length) return merged;
  // The exact ones enter as one table, so that the moments are the same however they had been added up before.
  const summaries = profiles.filter((profile) => !profile.exact);
  return mergeSummaries(exact.length > 0 ? [merged, ...summaries] : summaries, cells);
}

function mergeSummaries(parts: NumericProfile[], cells: EmptyCells): NumericProfile {
  const tables = parts.map(({ values, counts, summary }) => ({ values, counts, ties: summary?.ties ?? counts }));
  const { values, counts, ties = counts } = addTables(tables);
  const merged = exactNumeric(values, counts, cells);
  const moves = Float64Array.from(parts, ({ summary, count }) => (summary?.moved ?? 0) * (count / merged.count));
  const extremes = parts.map(extremesOf);
  return {
    ...merged,
    exact: false,
    rankError: total(parts, 'rankError'),
    summary: {
      ...pooledMoments(parts.map((part) => ({ ...momentsOf(part), count: part.count }))),
      min: extremes.reduce((least, { min }) => Math.min(least, min), Infinity),
      max: extremes.reduce((most, { max }) => Math.max(most, max), -Infinity),
      ties,
      // Sorted, because rounding would otherwise show the order of the parts.
      moved: saturate(sum(moves.sort())),
    },
  };
}

export function mergeCategorical(profiles: CategoricalProfile[], cells: EmptyCells, limit: number): CategoricalProfile {
  if (profiles.length === 1 && profiles[0].values.length <= limit) return { ...profiles[0], ...cells };
  const merged = new Map<string, number>();
  for (const { values, counts } of profiles) {
    for (let i = 0; i < values.length; i++) merged.set(values[i], (merged.get(values[i]) ?? 0) + counts[i]);
  }
  // A category kept by one part may have been pooled by every other.
  const countError = total(profiles, 'countError');
  return categoricalWithPool(
    merged,
    { pooled: total(profiles, 'pooled'), countError, keptError: countError },
    cells,
    limit,
  );
}

import { isDeepStrictEqual } from 'node:util';
import type { Learned } from './dataset.js';
import { type Definition, calendarOf } from './definition.js';

/** What a new definition means for the profiles that are stored. */
export interface Change {
  /** Settings that stored profiles contradict. */
  breaking: string[];
  /** Settings that stored profiles merely lack. */
  additive: string[];
  /** Whether a column's type changed, which reference data depends on too. */
  retyped: boolean;
  /** Whether the windows' edges moved. */
  calendar: boolean;
}

/** Where the rows come from, without credentials and tuning. */
function place({ source }: Definition): unknown[] {
  return [
    source.type,
    'path' in source && source.path,
    'table' in source && source.table,
    'query' in source && source.query,
  ];
}

/** The positive class and the days to keep are applied to what is stored. */
function modelColumns({ model }: Definition): unknown[] {
  return [model?.task, model?.prediction, model?.score, model?.label, model?.id];
}

export function describeChange(before: Definition, after: Definition, learned: Learned): Change {
  const differs = (read: (definition: Definition) => unknown): boolean => !isDeepStrictEqual(read(before), read(after));
  const types = new Map(
    [...learned.retired, ...(learned.others?.added ?? []), ...(before.columns ?? [])].map(({ name, type }) => [
      name,
      type,
    ]),
  );
  const columns = after.columns ?? [];
  const retyped = columns.filter(({ name, type }) => (types.get(name) ?? type) !== type);
  const added = columns.filter(({ name }) => !before.columns?.some((column) => column.name === name));
  const resized = columns.filter(({ name, dimensions }) => {
    const earlier = before.columns?.find((column) => column.name === name);
    const settled = learned.remembered.dimensions?.[name];
    return earlier && (earlier.dimensions ?? settled ?? dimensions) !== (dimensions ?? settled ?? earlier.dimensions);
  });
  return {
    breaking: [
      ...(differs(({ time }) => [time?.columns, time?.format, time?.zone ?? 'UTC']) ? ['time'] : []),
      ...(differs(({ window }) => window) ? ['window'] : []),
      ...(before.window === after.window && differs((one) => calendarOf(one).weekStart) ? ['weekStart'] : []),
      ...(differs(place) && after.source.type !== 'upload' ? ['source'] : []),
      ...retyped.map(({ name }) => `the type of column "${name}"`),
    ],
    additive: [
      ...added.map(({ name }) => `column "${name}"`),
      ...resized.map(({ name }) => `the dimensions of column "${name}"`),
      ...after.segments.filter((name) => !before.segments.includes(name)).map((name) => `segment "${name}"`),
      ...(after.model && differs(modelColumns) ? ['model'] : []),
      ...(['missingValues', 'exactLimit', 'format'] as const).filter((key) => differs((definition) => definition[key])),
    ],
    retyped: retyped.length > 0,
    calendar: differs(calendarOf),
  };
}

/** Carries what was learned over to a new definition. */
export function learnedAfter(learned: Learned, before: Definition, after: Definition): Learned {
  const kept = new Set(after.columns?.map(({ name }) => name));
  const removed = [...learned.retired, ...(before.columns ?? [])].filter(({ name }) => !kept.has(name));
  const dismissed = (before.columns ?? []).map(({ name }) => name);
  const sameReading = isDeepStrictEqual([before.time, before.format], [after.time, after.format]);
  return {
    inferred: learned.inferred.filter((name) => kept.has(name)),
    remembered: sameReading ? learned.remembered : {},
    retired: removed.map(({ name, type }) => ({ name, type })),
    ...(learned.others && {
      others: {
        ignored: [...learned.others.ignored, ...dismissed].filter((name) => !kept.has(name)),
        added: learned.others.added.filter(({ name }) => !kept.has(name)),
      },
    }),
  };
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/**
 * JSON Merge Patch (RFC 7396), except that an object of another `type` replaces the old one whole,
 * and that a removed field stays as undefined, so that a misspelt one is still refused.
 */
export function mergePatch(target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const base = isObject(target) && (patch.type ?? target.type) === target.type ? target : {};
  const changed = Object.entries(patch).map(([key, value]) => [key, mergePatch(base[key], value) ?? undefined]);
  return { ...base, ...Object.fromEntries(changed) };
}

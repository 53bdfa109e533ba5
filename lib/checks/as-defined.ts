import type { Breakdown } from '../aggregates/breakdown/breakdown.js';
import type { Aggregates } from '../aggregates/catalog.js';
import type { Bundle, Profile } from '../aggregates/profiles/profile.js';
import { mergeProfiles } from '../columns/profiles.js';
import type { Column, Definition } from '../datasets/definition.js';

export interface DefinedProfiles {
  /** The dataset's columns. */
  bundle: Bundle;
  /** The columns that some rows have under a former name, with the share of values under it. */
  former: { column: string; name: string; share: number }[];
  /** Decoded at each call. A window is held as long as it is a baseline, and these are needed once. */
  beside(): {
    aggregates: Aggregates;
    /** Columns that came with a change of schema which nobody has accepted. */
    added: Bundle;
  };
}

/** The stored columns that `asDefined` needs, or undefined for all. */
export function storedNames({ columns = [], onSchemaChange }: Definition): string[] | undefined {
  return onSchemaChange === 'report'
    ? undefined
    : columns.flatMap(({ name, formerNames = [] }) => [name, ...formerNames]);
}

/** A row has a value under one of the names at most, and is counted as missing under the others. */
function profileOf({ name, type, formerNames = [] }: Column, stored: Bundle, rows: number, limit: number) {
  const parts = [name, ...formerNames].flatMap((one) => stored.get(one) ?? []).filter((part) => part.type === type);
  if (parts.length < 2) return parts[0] as Profile | undefined;
  const merged = mergeProfiles(parts, limit);
  return { ...merged, missing: Math.max(0, rows - merged.count - merged.invalid) };
}

const valuesIn = (profile?: Profile): number => (profile ? profile.count + profile.invalid : 0);

function formerUse({ name: column, formerNames = [] }: Column, stored: Bundle, bundle: Bundle) {
  const name = formerNames.find((one) => valuesIn(stored.get(one)) > 0);
  const all = valuesIn(bundle.get(column));
  return name === undefined || all === 0 ? [] : { column, name, share: Math.min(1, valuesIn(stored.get(name)) / all) };
}

/** Rows that lack one of a column's names and add another have the column. */
function shapeAsDefined(shape: NonNullable<Aggregates['shape']>, columns: Column[]): typeof shape {
  const [absent, added] = [new Map(shape.absent), new Map(shape.added)];
  for (const { name, formerNames } of columns) {
    if (!formerNames) continue;
    const names = [name, ...formerNames];
    const [lacking, adding] = [absent, added].map((rows) => names.reduce((all, one) => all + (rows.get(one) ?? 0), 0));
    for (const rows of [absent, added]) names.forEach((one) => rows.delete(one));
    if (lacking !== adding) (lacking > adding ? absent : added).set(name, Math.abs(lacking - adding));
  }
  return { absent, added };
}

function renamed({ columns, groupings }: Breakdown, renames: Map<string, string>): Breakdown {
  return {
    columns: columns.map((name) => renames.get(name) ?? name),
    groupings: groupings.map((one) => ({ ...one, column: renames.get(one.column) ?? one.column })),
  };
}

/** What was stored of some rows, under the names and types that the dataset's columns have now. */
export function asDefined(
  stored: Bundle,
  counted: () => Aggregates,
  rows: number,
  definition: Definition,
): DefinedProfiles {
  const { columns = [], exactLimit } = definition;
  const bundle: Bundle = new Map();
  const renames = new Map<string, string>();
  for (const column of columns) {
    const profile = profileOf(column, stored, rows, exactLimit);
    if (profile) bundle.set(column.name, profile);
    const former = column.formerNames?.find((name) => stored.has(name));
    if (former !== undefined && !stored.has(column.name)) renames.set(former, column.name);
  }
  return {
    bundle,
    former: columns.flatMap((column) => formerUse(column, stored, bundle)),
    beside() {
      const aggregates = counted();
      aggregates.shape &&= shapeAsDefined(aggregates.shape, columns);
      aggregates.breakdown &&= renamed(aggregates.breakdown, renames);
      const added = [...stored].filter(([name]) => aggregates.shape?.added.has(name) && !bundle.has(name));
      return { aggregates, added: new Map(added) };
    },
  };
}

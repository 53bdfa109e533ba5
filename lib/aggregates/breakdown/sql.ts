import type { CellSql, RowGroup, SumsQuery } from '../kind.js';
import type { Bundle, Profile } from '../profiles/profile.js';
import {
  type Breakdown,
  type CellSums,
  type Grouping,
  LOG_STEPS,
  breakdownColumns,
  canNameGroup,
  isGrouping,
  mostValues,
  noSums,
} from './breakdown.js';

type Column = Pick<Profile, 'type'> & { name: string; terms: [keyof CellSums, string][] };

/** Leaves out the sums that the profile shows to be 0, since each costs the engine an addition a row and grouping. */
function termsOf(profile: Profile, cell: string): Column['terms'] {
  const terms: Column['terms'] = [];
  if (profile.missing + profile.invalid > 0) terms.push(['empty', `CASE WHEN ${cell} IS NULL THEN 1 END`]);
  if (profile.type !== 'numeric') return terms;
  if (!profile.exact || profile.values.includes(0)) terms.push(['zeros', `CASE WHEN ${cell} = 0 THEN 1 END`]);
  const steps = `floor(ln(abs(${cell})) * ${(LOG_STEPS / Math.LN2).toExponential()} + 5e-1)`;
  return [...terms, ['logs', `CASE WHEN ${cell} <> 0 THEN ${steps} END`]];
}

function groupingOf({ name, type }: Column, groups: RowGroup[], columns: Column[], limit: number): Grouping[] {
  // Rows may have arrived or gone since the profiles were counted.
  const found = groups.flatMap(({ values: [value] }) => value ?? []);
  if (groups.length === 0 || found.length > mostValues(type, limit) || !found.every(canNameGroup)) return [];
  const byValue = new Map(groups.map((group) => [String(group.values[0] ?? ''), group]));
  const values = [...byValue.keys()].sort();
  const sorted = values.map((value) => byValue.get(value)!);
  const sums = noSums(columns.length, values.length);
  columns.forEach((column, at) => {
    if (column.name !== name)
      for (const [field, term] of column.terms) sums[at][field].set(sorted.map((group) => group.sum(term)));
  });
  return [{ column: name, type, values, rows: Float64Array.from(sorted, ({ rows }) => rows), sums }];
}

export function breakdownQuery(profiles: Bundle, cell: CellSql, limit: number): SumsQuery<Breakdown> | undefined {
  const columns = breakdownColumns([...profiles].map(([name, profile]) => ({ name, type: profile.type, profile }))).map(
    (column) => ({ ...column, terms: termsOf(column.profile, cell(column.name)) }),
  );
  const grouping = columns.filter(({ profile }) => isGrouping(profile, limit));
  if (grouping.length === 0) return undefined;
  return {
    groupings: grouping.map(({ name }) => [name]),
    terms: columns.flatMap(({ terms }) => terms.map(([, term]) => term)),
    read(groups) {
      const groupings = grouping.flatMap((column, at) => groupingOf(column, groups[at], columns, limit));
      return groupings.length > 0 ? { columns: columns.map(({ name }) => name), groupings } : undefined;
    },
  };
}

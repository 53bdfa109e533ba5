import { type Breakdown, type Grouping, mostValues, noSums } from './breakdown.js';

function addAt(into: Float64Array, positions: number[], from: Float64Array): void {
  for (let at = 0; at < positions.length; at++) into[positions[at]] += from[at];
}

function mergeGrouping(parts: Breakdown[], first: Grouping, columns: string[], limit: number): Grouping | undefined {
  const { column, type } = first;
  const own = parts.flatMap(({ groupings }) => groupings.find((one) => one.column === column) ?? []);
  if (own.length < parts.length || own.some((one) => one.type !== type)) return undefined;
  const all = new Set<string>();
  for (const one of own) for (const value of one.values) all.add(value);
  if (all.size - Number(all.has('')) > mostValues(type, limit)) return undefined;
  const values = [...all].sort();
  const positionOf = new Map(values.map((value, at) => [value, at]));
  const rows = new Float64Array(values.length);
  const sums = noSums(columns.length, values.length);
  own.forEach((part, index) => {
    const positions = part.values.map((value) => positionOf.get(value)!);
    addAt(rows, positions, part.rows);
    columns.forEach((name, at) => {
      const from = part.sums[parts[index].columns.indexOf(name)];
      addAt(sums[at].empty, positions, from.empty);
      addAt(sums[at].zeros, positions, from.zeros);
      addAt(sums[at].logs, positions, from.logs);
    });
  });
  return { column, type, values, rows, sums };
}

/** Keeps the columns and groupings that every part has, so that each sum covers all the rows. */
export function mergeBreakdowns(parts: Breakdown[], limit: number): Breakdown | undefined {
  const columns = parts[0].columns.filter((name) => parts.every((part) => part.columns.includes(name)));
  const groupings = parts[0].groupings.flatMap((first) => mergeGrouping(parts, first, columns, limit) ?? []);
  return groupings.length > 0 ? { columns, groupings } : undefined;
}

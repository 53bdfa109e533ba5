import { type Breakdown, type Grouping, mostValues, noSums } from './breakdown.js';

function mergeGrouping(parts: Breakdown[], first: Grouping, columns: string[], limit: number): Grouping | undefined {
  const { column, type } = first;
  const own = parts.flatMap(({ groupings }) => groupings.find((one) => one.column === column) ?? []);
  if (own.length < parts.length || own.some((one) => one.type !== type)) return undefined;
  const values = [...new Set(own.flatMap((one) => one.values))].sort();
  if (values.length - Number(values[0] === '') > mostValues(type, limit)) return undefined;
  const rows = new Float64Array(values.length);
  const sums = noSums(columns.length, values.length);
  own.forEach((part, index) => {
    const positions = part.values.map((value) => values.indexOf(value));
    const add = (into: Float64Array, from: Float64Array): void => positions.forEach((to, at) => (into[to] += from[at]));
    add(rows, part.rows);
    columns.forEach((name, at) => {
      const from = part.sums[parts[index].columns.indexOf(name)];
      add(sums[at].empty, from.empty);
      add(sums[at].zeros, from.zeros);
      add(sums[at].logs, from.logs);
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

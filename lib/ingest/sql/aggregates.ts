import { AGGREGATE_KINDS, type Aggregates } from '../../aggregates/catalog.js';
import type { AggregateKind, RowGroup } from '../../aggregates/kind.js';
import type { Bundle } from '../../aggregates/profiles/profile.js';
import { missingValuesOf } from '../../formats/cells.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { type CountedColumn, categoryIn } from './cells.js';
import type { RowProfile } from './row-profile.js';
import {
  type SummedColumn,
  type SumsRequest,
  type SumsRow,
  sharedAlias,
  sumsStatement,
  valueAlias,
} from './sums-query.js';
import type { SqlTable } from './table.js';

/** A window that has rows, and whose profiles are known. */
export interface CountedWindow {
  window: Span;
  profiles: Bundle;
  auxiliary: Bundle;
  /** For each column. */
  oddTexts: NonNullable<RowProfile['oddTexts']>[];
}

/** Each is spelt out in the statement, and the engine compares a cell with them one by one. */
const MOST_ODD_TEXTS = 1000;

interface Group extends RowGroup {
  sums: Float64Array;
}

/** The groups of each window and grouping. Texts that the engine tells apart may be one category, so they are added. */
async function fetchGroups(table: SqlTable, plan: CountPlan, request: SumsRequest): Promise<Map<string, Group>[][]> {
  const missing = missingValuesOf(plan.missingValues);
  const positions = new Map(request.terms.map((term, at) => [term, at]));
  const groups = request.windows.map(() => request.groupings.map(() => new Map<string, Group>()));
  await table.engine.stream<SumsRow>(sumsStatement(table, plan, request), (row) => {
    const values = request.groupings[row.grouping_no].columns.map((position, at) => {
      const own = request.columns.get(position);
      if (own && own.type !== 'numeric') return categoryIn(row[`text_${at}`], own.column, missing);
      const number = row[`number_${at}`];
      // Adding 0 turns -0 into 0.
      return number === null ? null : number + 0;
    });
    const [own, key] = [groups[row.window_no][row.grouping_no], JSON.stringify(values)];
    const sums = own.get(key)?.sums ?? new Float64Array(positions.size);
    for (let at = 0; at < sums.length; at++) sums[at] += row[`sum_${at}`] ?? 0;
    own.set(key, { values, rows: (own.get(key)?.rows ?? 0) + row.n, sums, sum: (term) => sums[positions.get(term)!] });
  });
  return groups;
}

/** Asks in one statement for all that the kind wants of any of the windows. */
async function countKind(
  kind: AggregateKind<unknown>,
  table: SqlTable,
  plan: CountPlan,
  columns: SummedColumn[],
  windows: CountedWindow[],
): Promise<unknown[]> {
  const positions = new Map(columns.map(({ name, key = name }, at) => [key, at]));
  const used = new Map<number, SummedColumn>();
  function use(name: string): number {
    const position = positions.get(name)!;
    if (position < columns.length) used.set(position, columns[position]);
    return position;
  }
  const shared: string[] = [];
  const once = (sql: string): string => sharedAlias(shared.includes(sql) ? shared.indexOf(sql) : shared.push(sql) - 1);
  const queries = windows.map(({ profiles, auxiliary }) =>
    kind.sql(profiles, (name) => valueAlias(use(name)), plan.exactLimit, { ...plan, auxiliary, once }),
  );
  const derived = new Map<number, string>();
  for (const [name, sql] of new Map(queries.flatMap((query) => Object.entries(query?.derived ?? {})))) {
    positions.set(name, columns.length + derived.size);
    derived.set(positions.get(name)!, sql);
  }
  const groupings: SumsRequest['groupings'] = [];
  const asked = queries.map((query, window) =>
    (query?.groupings ?? []).map((names) => {
      const wanted = names.map(use);
      let at = groupings.findIndex((grouping) => grouping.columns.join() === wanted.join());
      if (at < 0) at = groupings.push({ columns: wanted, windows: [] }) - 1;
      groupings[at].windows.push(window);
      return at;
    }),
  );
  if (groupings.length === 0) return [];
  const terms = [...new Set(queries.flatMap((query) => query?.terms ?? []))];
  const groups = await fetchGroups(table, plan, {
    windows: windows.map(({ window }) => window),
    columns: used,
    derived,
    shared,
    groupings,
    terms,
  });
  return queries.map((query, window) => query?.read(asked[window].map((at) => [...groups[window][at].values()])));
}

/** Counts every kind of aggregate beside profiles, for each window. */
export async function countAggregates(
  table: SqlTable,
  plan: CountPlan,
  counted: CountedColumn[],
  windows: CountedWindow[],
): Promise<{ aggregates: Aggregates[]; warnings: string[] }> {
  const columns = counted.map((column, at) => ({
    ...column,
    oddTexts: new Map(windows.flatMap(({ oddTexts }) => oddTexts[at])),
  }));
  const aggregates = windows.map((): Record<string, unknown> => ({}));
  const unreadable = columns.find(({ oddTexts }) => oddTexts.size > MOST_ODD_TEXTS);
  if (unreadable) {
    const warning = `Incidents cannot name rows: the column "${unreadable.name}" holds more than ${MOST_ODD_TEXTS} numbers in a spelling that the database cannot read. Convert it to a number in source.query.`;
    return { aggregates, warnings: [warning] };
  }
  for (const [name, kind] of AGGREGATE_KINDS) {
    (await countKind(kind, table, plan, columns, windows)).forEach((one, at) => (aggregates[at][name] = one));
  }
  return { aggregates, warnings: [] };
}

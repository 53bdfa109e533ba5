import type { ColumnCells, WindowRows } from '../kind.js';
import { type Breakdown, type Grouping, breakdownColumns, canNameGroup, mostValues, noSums } from './breakdown.js';
import { type Combinations, MOST_COMBINATIONS, addColumn } from './sums.js';

interface GroupedRows {
  grouping: Grouping;
  /** Positions in the grouping's values: of each row or, with `positions`, of each distinct cell. */
  groups: Uint8Array;
  positions: Uint16Array | undefined;
}

/** With fewer rows to a combination, adding up the combinations takes longer than combining saves. */
const ROWS_A_COMBINATION = 8;
/** Whole numbers below this, which most codes are, find their group in an array. */
const SMALL_CODES = 4096;
const groupsOfCodes = new Uint8Array(SMALL_CODES);

/** Undefined where the column has too many values, or one that cannot name a group. */
function groupRows(column: ColumnCells, limit: number): GroupedRows | undefined {
  const { repeats } = column;
  const cells = repeats?.values ?? column.cells();
  const most = mostValues(column.type, limit);
  const seen: number[] = [];
  const groups = new Uint8Array(cells.length);
  groupsOfCodes.fill(0);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    const code = cell & (SMALL_CODES - 1);
    if (code === cell && (groups[row] = groupsOfCodes[code]) !== 0) continue;
    if (!Number.isFinite(cell)) continue;
    let group = seen.indexOf(cell) + 1;
    if (group === 0) {
      if (seen.length === most) return undefined;
      group = seen.push(cell);
      if (code === cell) groupsOfCodes[code] = group;
    }
    groups[row] = group;
  }
  const named = seen.map((cell) => (column.type === 'numeric' ? cell : column.categories[cell]));
  if (!named.every(canNameGroup)) return undefined;
  const found = ['', ...named.map(String)];
  const values = found.slice(groups.includes(0) ? 0 : 1).sort();
  const sortedAt = found.map((value) => values.indexOf(value));
  const rows = new Float64Array(values.length);
  for (let at = 0; at < groups.length; at++)
    rows[(groups[at] = sortedAt[groups[at]])] += repeats ? repeats.counts[at] : 1;
  const grouping = { column: column.name, type: column.type, values, rows, sums: [] };
  return { grouping, groups, positions: repeats?.positions };
}

function addDigit(ofRows: Uint16Array, { grouping, groups, positions }: GroupedRows): void {
  const { length } = grouping.values;
  for (let row = 0; row < ofRows.length; row++)
    ofRows[row] = ofRows[row] * length + groups[positions ? positions[row] : row];
}

function combine(grouped: GroupedRows[], rows: number): Combinations[] {
  const most = Math.min(MOST_COMBINATIONS, rows / ROWS_A_COMBINATION);
  const all: Combinations[] = [];
  for (const one of grouped) {
    const { grouping } = one;
    const { length } = grouping.values;
    let into = all.find(({ size }) => length === 1 || size * length <= most);
    if (!into) all.push((into = { groupings: [], ofRows: new Uint16Array(rows), size: 1 }));
    if (length > 1) addDigit(into.ofRows, one);
    // A digit with one value can stand anywhere, and the highest are the quickest to add up.
    into.groupings[length > 1 ? 'unshift' : 'push'](grouping);
    into.size *= length;
  }
  return all;
}

export function countBreakdown(rows: WindowRows, limit: number): Breakdown | undefined {
  const columns = breakdownColumns(rows.columns);
  const grouped = columns.flatMap((column) => groupRows(column, limit) ?? []);
  if (grouped.length === 0) return undefined;
  const combined = combine(grouped, rows.length);
  for (const { grouping } of grouped) grouping.sums = noSums(columns.length, grouping.values.length);
  for (let at = 0; at < columns.length; at++) addColumn(columns[at], at, combined);
  return { columns: columns.map(({ name }) => name), groupings: grouped.map(({ grouping }) => grouping) };
}

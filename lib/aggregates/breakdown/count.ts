import type { ColumnCells, WindowRows } from '../kind.js';
import {
  type Breakdown,
  type Grouping,
  breakdownColumns,
  canNameGroup,
  logSteps,
  mostValues,
  noSums,
} from './breakdown.js';

interface GroupedRows {
  grouping: Grouping;
  /** Each row's position in the grouping's values. */
  groups: Uint8Array;
}

/** Undefined as soon as the column shows too many values. */
function groupRows(column: ColumnCells, limit: number): GroupedRows | undefined {
  const [cells, most] = [column.cells(), mostValues(column.type, limit)];
  const seen = new Map<number, number>();
  const found = [''];
  const groups = new Uint8Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (!Number.isFinite(cell)) continue;
    let group = row > 0 && cell === cells[row - 1] ? groups[row - 1] : seen.get(cell);
    if (group === undefined) {
      const value = column.type === 'numeric' ? cell : column.categories[cell];
      if (seen.size === most || !canNameGroup(value)) return undefined;
      seen.set(cell, (group = found.push(String(value)) - 1));
    }
    groups[row] = group;
  }
  const values = found.slice(groups.includes(0) ? 0 : 1).sort();
  const positions = Uint8Array.from(found, (value) => values.indexOf(value));
  const rows = new Float64Array(values.length);
  for (let row = 0; row < groups.length; row++) rows[(groups[row] = positions[groups[row]])]++;
  return { grouping: { column: column.name, type: column.type, values, rows, sums: [] }, groups };
}

/** `logs` is room for a number a row. */
function addColumn(column: ColumnCells, grouped: GroupedRows[], logs: Int16Array): void {
  const [cells, numeric] = [column.cells(), column.type === 'numeric'];
  const [emptyRows, zeroRows]: number[][] = [[], []];
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    logs[row] = 0;
    if (!Number.isFinite(cell)) emptyRows.push(row);
    else if (!numeric) continue;
    else if (cell === 0) zeroRows.push(row);
    else logs[row] = row > 0 && cell === cells[row - 1] ? logs[row - 1] : logSteps(cell);
  }
  for (const { grouping, groups } of grouped) {
    const sums = noSums(grouping.values.length);
    grouping.sums.push(sums);
    if (grouping.column === column.name) continue;
    for (const row of emptyRows) sums.empty[groups[row]]++;
    for (const row of zeroRows) sums.zeros[groups[row]]++;
    if (numeric) addByGroup(logs, groups, sums.logs);
  }
}

function addByGroup(terms: Int16Array, groups: Uint8Array, sums: Float64Array): void {
  for (let row = 0; row < groups.length; row++) sums[groups[row]] += terms[row];
}

export function countBreakdown(rows: WindowRows, limit: number): Breakdown | undefined {
  const columns = breakdownColumns(rows.columns);
  const grouped = columns.flatMap((column) => groupRows(column, limit) ?? []);
  if (grouped.length === 0) return undefined;
  const logs = new Int16Array(rows.length);
  for (const column of columns) addColumn(column, grouped, logs);
  return { columns: columns.map(({ name }) => name), groupings: grouped.map(({ grouping }) => grouping) };
}

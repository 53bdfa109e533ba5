// These servers pass rows through temporary tables, which are slow once they are wide or on disk, and most of all under
// window functions. So numbers are counted apart from texts, and only a slice that is past `exactLimit` is ranked.
import type { CountCells } from '../../../ingest/sql/count-query.js';
import { groupBy } from '../../../platform/group-by.js';
import { type ListedRow, cellsOf, listCells } from './lists.js';
import { rankNumbers, rankTexts } from './ranks.js';

/** A cell is picked from its row by a CASE over the statement's columns, so it costs more with each. */
const MOST_COLUMNS = 32;

/** The distinct values that one statement ranks, unless one window of a column has more. These fit in memory. */
const MOST_RANKED = 200_000;

/** A statement spells out each slice that it ranks, and compares cells with them. This keeps them to a hundred. */
const LEAST_VALUES_OF_A_SLICE = MOST_RANKED / 100;

/** Joins neighbouring groups for as long as one statement can rank them. */
function packed(groups: ListedRow[][]): ListedRow[][] {
  const packs: ListedRow[][][] = [];
  let load = Infinity;
  for (const group of groups) {
    const values = group.reduce((sum, { places }) => sum + Math.max(places, LEAST_VALUES_OF_A_SLICE), 0);
    load += values;
    if (load <= MOST_RANKED) packs.at(-1)!.push(group);
    else {
      packs.push([group]);
      load = values;
    }
  }
  return packs.map((pack) => pack.flat());
}

const ascending = (numbers: number[]): number[] => [...new Set(numbers)].sort((a, b) => a - b);

export const countInSteps: CountCells = async (table, plan, { columns, windows }, onRow) => {
  const alike = groupBy([...columns.keys()], (at) => cellsOf(columns[at])).flatMap((group) =>
    groupBy(group, (_, at) => Math.floor(at / MOST_COLUMNS)),
  );
  const pastLimit: ListedRow[] = [];
  // Without any column, rows are still counted.
  for (const columnNos of columns.length > 0 ? alike : [[]]) {
    await listCells(table, plan, { columns: columnNos.map((at) => columns[at]), windows }, (listed) => {
      const row = { ...listed, column_no: columnNos[listed.column_no] ?? 0 };
      if (row.places > plan.exactLimit) pastLimit.push(row);
      else onRow(row);
    });
  }

  const batches = groupBy(pastLimit, (row) => `${row.is_text} ${row.segment_no} ${cellsOf(columns[row.column_no])}`)
    .flatMap((rows) => packed(groupBy(rows, (row) => row.window_no)))
    .flatMap((rows) => packed(groupBy(rows, (row) => row.column_no)));
  for (const rows of batches) {
    const columnNos = ascending(rows.map((row) => row.column_no));
    const windowNos = ascending(rows.map((row) => row.window_no));
    const request = {
      columns: columnNos.map((at) => columns[at]),
      windows: windowNos.map((at) => windows[at]),
      segmentNo: rows[0].segment_no,
    };
    const slices = rows.map((row) => ({
      ...row,
      column_no: columnNos.indexOf(row.column_no),
      window_no: windowNos.indexOf(row.window_no),
    }));
    const ranked = await (rows[0].is_text ? rankTexts : rankNumbers)(table, plan, request, slices);
    ranked.forEach((lists, at) => lists && onRow({ ...rows[at], ...lists }));
  }
};

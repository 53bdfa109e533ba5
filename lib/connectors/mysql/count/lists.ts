import type { CountPlan } from '../../../ingest/counts.js';
import type { CountedColumn } from '../../../ingest/sql/cells.js';
import { type CountRequest, type CountRow, SLICE, distinctCells } from '../../../ingest/sql/count-query.js';
import { statement } from '../../../ingest/sql/engine.js';
import type { SqlTable } from '../../../ingest/sql/table.js';

/** It has no lists if it is past `exactLimit`. */
export interface ListedRow extends CountRow {
  is_text: number;
  /** How many distinct cells it has. */
  places: number;
  /** Of its numbers. */
  least: number;
  most: number;
}

/**
 * Groups by sorting, whose cost does not rise with the distinct values. It is not for texts, since a sort takes
 * those that begin with the same `max_sort_length` bytes for equal.
 */
export const SORTING = 'SELECT SQL_BIG_RESULT';

export const cellsOf = ({ type, column }: CountedColumn): 'numbers' | 'texts' | 'both' =>
  type !== 'numeric' ? 'texts' : column.kind === 'text' ? 'both' : 'numbers';

export function listCells(
  table: SqlTable,
  plan: CountPlan,
  request: CountRequest,
  onRow: (row: ListedRow) => void,
): Promise<void> {
  const { dialect } = table.engine;
  const select = request.columns.every((column) => cellsOf(column) === 'numbers') ? SORTING : 'SELECT';
  const ifFew = (list: string): string => `CASE WHEN count(*) <= ${plan.exactLimit} THEN ${list} END`;
  const listing = statement(
    dialect,
    (bind) => `SELECT ${SLICE}, number IS NULL AS is_text, count(*) AS places, sum(n) AS cells,
        min(number) AS least, max(number) AS most, NULL AS cumulative, NULL AS mean, NULL AS variance,
        ${ifFew(dialect.list('number', 'number IS NOT NULL', 'double'))} AS numbers,
        ${ifFew(dialect.list('text', 'number IS NULL', 'text'))} AS texts,
        ${ifFew(dialect.list('n', 'true', 'double'))} AS counts
      FROM (${distinctCells(table, plan, request, bind, { select })}) AS distinct_cells
      GROUP BY ${SLICE}, is_text`,
  );
  return table.engine.stream(listing, onRow);
}

import { excerpt } from '../../formats/cells.js';
import { CELL_LENGTH, PREVIEW_ROWS } from '../../formats/preview.js';
import { timeCandidates } from '../../formats/times/candidates.js';
import type { CellKind } from '../../ingest/sql/dialect.js';
import { fetchRows } from '../../ingest/sql/engine.js';
import { type SqlTable, columnText, columnsNamed } from '../../ingest/sql/table.js';
import type { SourcePreview } from '../pull-source.js';

/** Enough to tell which columns hold times. */
const SAMPLE_ROWS = 200;

const TIME_KINDS: CellKind[] = ['instant', 'localDateTime', 'date'];

/** A table's first rows as text. A cell that is not a single value shows its type. */
export async function previewTable(table: SqlTable): Promise<SourcePreview> {
  const { dialect } = table.engine;
  const names = table.columns.map(({ name }) => name);
  // Refuses a name that two columns of a query share.
  columnsNamed(table, names);
  const texts = table.columns.flatMap((column, at) =>
    column.kind === 'nested' ? [] : [`substr(${columnText(dialect, column)}, 1, ${CELL_LENGTH + 1}) AS cell_${at}`],
  );
  const fetched = await fetchRows<Record<string, string | null>>(
    table.engine,
    () => `SELECT ${['1 AS one', ...texts].join(', ')} FROM ${table.relation} LIMIT ${SAMPLE_ROWS}`,
  );
  const rows = fetched.map((row) =>
    table.columns.map(({ kind, typeName }, at) => (kind === 'nested' ? `(${typeName})` : (row[`cell_${at}`] ?? ''))),
  );
  const columns = names.map((_, at) => ({ kind: 'mixed' as const, values: rows.map((row) => row[at]) }));
  const found = timeCandidates({ names, columns, rows: rows.length });
  // A column's type tells even when the table is empty.
  const typed = table.columns.filter(
    ({ name, kind }) => TIME_KINDS.includes(kind) && !found.some((other) => other.length === 1 && other[0] === name),
  );
  return {
    names,
    rows: rows.slice(0, PREVIEW_ROWS).map((row) => row.map((cell) => excerpt(cell, CELL_LENGTH))),
    timeCandidates: [...found, ...typed.map(({ name }) => [name])],
  };
}

import { matchColumns } from '../../formats/names.js';
import type { CountPlan, PulledBatch, TypedColumn } from '../../ingest/counts.js';
import { fitShape, learnNames, requireMostColumns, withShape } from '../../ingest/shape.js';
import { countWindows } from '../../ingest/sql/count.js';
import type { TableColumn } from '../../ingest/sql/engine.js';
import { NUMBER_KINDS, type SqlTable, columnSql, whyLeftOut } from '../../ingest/sql/table.js';
import { UserError } from '../../platform/errors.js';
import type { Span } from '../../windows/calendar.js';
import type { PullContext } from '../pull-source.js';
import { inferColumns } from './sample.js';

const namesOf = ({ columns }: SqlTable): string[] => columns.flatMap(({ name, absent }) => (absent ? [] : name));

/** Whether the table's column can still be read as the dataset's. Text in a numeric one counts as invalid cells. */
function fits(column: TableColumn, { type }: TypedColumn, plan: CountPlan): boolean {
  if (type === 'numeric') return column.kind === 'text' || NUMBER_KINDS.includes(column.kind);
  return type !== 'categorical' || !whyLeftOut(column, plan);
}

/** The table with a column of NULL for each of the dataset's that it has lost, where the plan allows that. */
export function withAbsentColumns(table: SqlTable, plan: CountPlan): SqlTable {
  if (!plan.shape || !plan.columns) return table;
  const wanted = plan.columns.map(({ name }) => name);
  const positions = matchColumns(namesOf(table), wanted);
  const lost = plan.columns.filter((own) => {
    const at = positions.get(own.name);
    return at === undefined || !fits(table.columns[at], own, plan);
  });
  const columns = [
    ...table.columns.filter((_, at) => !lost.some(({ name }) => positions.get(name) === at)),
    ...lost.map(({ name }): TableColumn => ({ name, kind: 'text', typeName: 'text', absent: true })),
  ];
  const shaped = { ...table, columns };
  requireMostColumns(plan, fitShape(plan, namesOf(shaped)), namesOf(table));
  return shaped;
}

/** Rows from before a column was added hold NULL in it, so its type is inferred from the others. */
async function inferNew(table: SqlTable, context: PullContext, names: string[]): Promise<TypedColumn[]> {
  const columns = table.columns.filter(({ name }) => names.includes(name));
  const filled = columns.map((column) => `${columnSql(table.engine.dialect, column)} IS NOT NULL`).join(' OR ');
  const plan = {
    ...context.plan,
    columns: undefined,
    time: undefined,
    model: undefined,
    shape: undefined,
    segments: [],
  };
  try {
    const narrowed = { ...table, columns, relation: `${table.relation} WHERE ${filled}` };
    return (await inferColumns(narrowed, { ...context, plan })).columns ?? [];
  } catch (error) {
    if (error instanceof UserError && error.status === 422) return [];
    throw error;
  }
}

/** `countWindows` for a table whose columns may differ from the dataset's. */
export async function countShapedWindows(
  table: SqlTable,
  context: PullContext,
  columns: TypedColumn[],
  windows: Span[],
): Promise<{ batches: PulledBatch[]; warnings: string[] }> {
  const plan = { ...context.plan, columns };
  if (!plan.shape) return countWindows(table, context.plan, columns, windows);
  const names = namesOf(table);
  const fit = fitShape(
    await learnNames(plan, fitShape(plan, names), (fresh) => inferNew(table, context, fresh)),
    names,
  );
  const { batches, warnings } = await countWindows(table, plan, fit.columns, windows);
  const shaped = batches.map((batch) => ({
    ...batch,
    // The counts are the same for a column that is absent and for one that is all NULL.
    stamp: [
      batch.stamp,
      ...(fit.absent.length + fit.added.length > 0 ? [fit.absent.length, fit.added.length] : []),
    ].join(':'),
    counted: withShape(batch.counted, plan, fit),
  }));
  return { batches: shaped, warnings };
}

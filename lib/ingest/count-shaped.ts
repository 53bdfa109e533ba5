import { isDeepStrictEqual } from 'node:util';
import type { FileTable } from '../formats/table.js';
import { type CountContext, countTable } from './counting/count-table.js';
import type { CountPlan, Counted, TypedColumn } from './counts.js';
import { firstOthers, fitShape, learnNames, requireMostColumns, withShape } from './shape.js';

/** `columns` begin with the plan's, under the data's names. A segment is stored under the name that it has now. */
async function countUnderDataNames(table: FileTable, plan: CountPlan, columns: TypedColumn[], setting: CountContext) {
  const segments = plan.segments.map(
    (segment) => columns[plan.columns!.findIndex(({ name }) => name === segment)]?.name ?? segment,
  );
  const counted = await countTable(table, { ...plan, columns, segments }, setting);
  const slices = counted.slices.map((slice) => {
    const { segment } = slice;
    return segment
      ? { ...slice, segment: { ...segment, column: plan.segments[segments.indexOf(segment.column)] } }
      : slice;
  });
  return { ...counted, slices };
}

/** Counts a file's table, also when its columns are not the dataset's, if the plan allows that. */
export async function countShaped(table: FileTable, plan: CountPlan, setting: CountContext): Promise<Counted> {
  if (!plan.shape) return countTable(table, plan, setting);
  const count = (columns?: TypedColumn[]) => countTable(table, { ...plan, columns }, setting);
  const constants = Object.keys(table.constants);
  if (!plan.columns) {
    const counted = await count();
    if (counted.report.rows === 0) return counted;
    const names = [...(table.names ?? []), ...constants, ...(counted.report.leftOut ?? []).map(({ name }) => name)];
    return { ...counted, others: firstOthers(plan, counted.columns, names) };
  }

  // JSON has no header, so it is counted as if it had every known column, and again if it has others.
  const known = [...plan.columns, ...(plan.shape.others?.added ?? [])].map(({ name }) => name);
  const guess = table.names ? undefined : await count(fitShape(plan, known).columns);
  if (guess?.report.rows === 0) return { ...guess, columns: plan.columns };
  const names = table.names ? [...table.names, ...constants] : (guess?.names ?? []);
  const found = fitShape(plan, names);
  requireMostColumns(plan, found, names);
  const learned = await learnNames(plan, found, async () => {
    const inferring = { ...plan, columns: undefined, segments: [], model: undefined };
    return (await countTable(table, inferring, setting)).columns;
  });
  const fit = learned === plan ? found : fitShape(learned, names);
  const holds = guess && fit.columns.every((column) => guess.columns.some((one) => isDeepStrictEqual(one, column)));
  const counted = holds ? guess : await countUnderDataNames(table, plan, fit.columns, setting);
  return withShape(counted, plan, fit, table.names !== undefined);
}

import { calendarOf } from '../../datasets/definition.js';
import type { TableSource } from '../../datasets/source.js';
import { iso } from '../../platform/clock.js';
import { type Span, windowAt } from '../../windows/calendar.js';
import type { CountPlan } from '../../ingest/counts.js';
import { type PullContext, type PullSource, STALE, type Survey, type SurveyRequest } from '../pull-source.js';
import { costOf } from '../../ingest/sql/columns/count.js';
import { type SqlSource, withEngine } from './connection.js';
import { cutPieces } from './pieces.js';
import { previewTable } from './preview.js';
import { checkTimes, inferColumns } from './sample.js';
import { countShapedWindows, withAbsentColumns } from './shape.js';
import { filledWindows, hasRowsBefore, segmentSizes } from './survey.js';
import { type SqlTable, checkColumns, openTable } from '../../ingest/sql/table.js';
import { YEARS } from '../../ingest/sql/time.js';

/** A table without a time column is counted whole, and stands for the window that closed last. */
function surveySnapshot({ source, plan }: PullContext<TableSource>, request: SurveyRequest): Survey<Span[]> {
  const window = windowAt(request.closedUntil - 1, calendarOf(plan));
  if (request.due.end < request.closedUntil) {
    const warning = 'Nothing was read: without time.columns, the rows of a table cannot be placed in the past.';
    return { pieces: [], gone: [], warnings: [warning] };
  }
  const due = source.lateWindows > 0 || (request.known.get(iso(window.start)) ?? STALE) === STALE;
  return { pieces: due ? [[window]] : [], gone: [], warnings: [] };
}

/** Stored windows that have lost all their rows. Those that merely expired, with everything older, keep their counts. */
async function emptiedWindows(table: SqlTable, plan: CountPlan, known: string[], due: Span, filled: Span[]) {
  const present = new Set(filled.map(({ start }) => start));
  const absent = known.map(Date.parse).filter((start) => start >= due.start && start < due.end && !present.has(start));
  const firstFilled = filled[0]?.start ?? Infinity;
  const mayHaveExpired = absent.some((start) => start < firstFilled) && !(await hasRowsBefore(table, plan, due.start));
  return absent.filter((start) => !mayHaveExpired || start > firstFilled).map((start) => iso(start));
}

async function surveyWindows(table: SqlTable, plan: CountPlan, request: SurveyRequest, cellsPerPiece: number) {
  const due = { start: request.due.start ?? YEARS.start, end: request.due.end };
  const { windows, unreadable } = await filledWindows(table, plan, due);
  const pieces = cutPieces(windows, {
    columns: plan.columns ? costOf(table, plan.columns) : table.columns.length,
    segmentValues: windows.length > 0 ? await segmentSizes(table, plan, due) : [],
    exactLimit: plan.exactLimit,
    fetchesRows: plan.model?.id !== undefined,
    cellsPerPiece,
  });
  const gone = await emptiedWindows(table, plan, [...request.known.keys()], due, windows);
  const warning = `The time is empty or unreadable in ${unreadable} of the source's rows, which are in no window. Mend them, or filter them out in source.query.`;
  return { pieces, gone, warnings: unreadable > 0 ? [warning] : [] };
}

/** A source whose engine does the counting. A piece is the windows that one query counts. */
export function sqlPullSource(sql: SqlSource): PullSource<TableSource, Span[]> {
  const withTable = <T>({ source, plan, signal }: PullContext<TableSource>, use: (table: SqlTable) => Promise<T>) =>
    withEngine(sql, source, signal, async (engine) => {
      const table = withAbsentColumns(await openTable(engine, source, plan), plan);
      checkColumns(table, plan);
      return use(table);
    });

  return {
    // The plan's columns are not checked, so that a wrong name is refused beside the right ones.
    preview: (context) =>
      withTable(
        { ...context, plan: { ...context.plan, time: undefined, columns: undefined, model: undefined, segments: [] } },
        previewTable,
      ),

    inspect: (context) =>
      withTable(context, async (table) => {
        if (context.plan.time?.columns) await checkTimes(table, context.plan);
        return context.plan.columns ? { warnings: [] } : inferColumns(table, context);
      }),

    survey: async (context, request) =>
      context.plan.time?.columns
        ? withTable(context, (table) => surveyWindows(table, context.plan, request, sql.cellsPerPiece))
        : surveySnapshot(context, request),

    read: (context, windows) =>
      withTable(context, async (table) => {
        const { columns, warnings } = context.plan.columns
          ? { columns: context.plan.columns, warnings: [] }
          : await inferColumns(table, context);
        if (!columns) return { batches: [], warnings };
        const counted = await countShapedWindows(table, context, columns, windows);
        return { batches: counted.batches, warnings: [...warnings, ...counted.warnings] };
      }),
  };
}

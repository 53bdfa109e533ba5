import { missingValuesOf } from '../../formats/cells.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { type CellExpressions, type CellRules, type CountedColumn, cellSql } from './cells.js';
import { NO_WINDOW } from './boundaries.js';
import { aliased, cast } from './dialect.js';
import { type Statement, statement } from './engine.js';
import { placedRows } from './placed-rows.js';
import type { SqlTable } from './table.js';

export interface SummedColumn extends CountedColumn {
  /** What the texts stand for that the engine cannot read by itself. See `RowProfile`. */
  oddTexts: Map<string, number>;
}

export interface SumsRequest {
  windows: Span[];
  /** By their position in the dataset, which `valueAlias` takes. */
  columns: Map<number, SummedColumn>;
  /** The SQL of other numbers to group by, at positions after those of all columns. */
  derived: Map<number, string>;
  /** Numbers that the terms know by `sharedAlias`. */
  shared: string[];
  /** The positions of the columns to group by, and of the windows to do so in. */
  groupings: { columns: number[]; windows: number[] }[];
  terms: string[];
}

/** One group. For the grouping's nth column it has `number_n` or `text_n`, and for the nth term `sum_n`. */
export interface SumsRow {
  window_no: number;
  grouping_no: number;
  n: number;
  [number: `number_${number}` | `sum_${number}`]: number | null;
  [text: `text_${number}`]: string;
}

export const sharedAlias = (position: number): string => `shared_${position}`;
export const valueAlias = (position: number): string => `value_${position}`;

/** A cell as `CellSql` describes it. */
function valueSql(
  { type, oddTexts }: SummedColumn,
  { number, text }: CellExpressions,
  { dialect, bind }: CellRules,
): string {
  if (type !== 'numeric') {
    const blanks = ["''", ...[...oddTexts.keys()].map((odd) => bind(odd))];
    return `CASE WHEN ${text} NOT IN (${blanks.join(', ')}) THEN ${cast(dialect, '0', 'double')} END`;
  }
  if (oddTexts.size === 0) return number;
  const branches = [...oddTexts].map(([odd, value]) => `WHEN ${bind(odd)} THEN ${bind(value, 'double')}`);
  return `coalesce(${number}, CASE ${text} ${branches.join(' ')} END)`;
}

/** One scan, which adds up every term in every group. It returns `SumsRow`s. */
export function sumsStatement(table: SqlTable, plan: CountPlan, request: SumsRequest): Statement {
  const { dialect } = table.engine;
  const { windows, columns, derived, shared, groupings, terms } = request;
  return statement(dialect, (bind) => {
    const rules: CellRules = { dialect, bind, missing: missingValuesOf(plan.missingValues) };
    const inputs: Record<string, string> = {};
    const values: Record<string, string> = {};
    const keys = new Map<number, [number: string, text: string]>();
    const noKey: [string, string] = [cast(dialect, 'NULL', 'double'), "''"];
    for (const [at, column] of columns) {
      const cell = cellSql(column, `cell_${at}`, rules);
      Object.assign(inputs, cell.inputs);
      values[valueAlias(at)] = valueSql(column, cell, rules);
      if (!groupings.some((grouping) => grouping.columns.includes(at))) continue;
      if (column.type !== 'numeric') values[`category_${at}`] = cell.text;
      keys.set(at, column.type === 'numeric' ? [valueAlias(at), noKey[1]] : [noKey[0], `category_${at}`]);
    }
    const cells = dialect.preferOnce(
      `SELECT ${['window_no', ...aliased(values)].join(', ')} FROM ${placedRows(table, plan, windows, inputs, bind)}
       WHERE window_no <> ${NO_WINDOW}`,
    );
    const kept = [...keys.values()].flat().filter((key) => !noKey.includes(key));
    for (const [at, sql] of derived) {
      kept.push(`${cast(dialect, sql, 'double')} AS ${valueAlias(at)}`);
      keys.set(at, [valueAlias(at), noKey[1]]);
    }
    const named = shared.map((sql, at) => `${sql} AS ${sharedAlias(at)}`).join(', ');
    const inputsOfTerms = named ? dialect.once(`SELECT cells.*, ${named} FROM ${cells} AS cells`) : cells;
    const summed = dialect[groupings.length > 1 ? 'once' : 'preferOnce'](
      `SELECT ${['window_no', ...kept, ...terms.map((term, at) => `${term} AS term_${at}`)].join(', ')} FROM ${inputsOfTerms} AS cells`,
    );

    const places = Array.from({ length: Math.max(...groupings.map((one) => one.columns.length)) }, (_, at) => at);
    const names = ['grouping_no', ...places.flatMap((place) => [`number_${place}`, `text_${place}`])];
    const tuples = groupings.map((grouping, at) => [
      grouping.windows.length === windows.length
        ? String(at)
        : `CASE WHEN window_no IN (${grouping.windows.join(', ')}) THEN ${at} END`,
      ...places.flatMap((place) => keys.get(grouping.columns[place]) ?? noKey),
    ]);
    const sums = terms.map((_, at) => `${dialect.sum(`term_${at}`)} AS sum_${at}`);
    const keyed = dialect.unpivot({
      from: `${summed} AS terms`,
      kept: ['window_no', ...terms.map((_, at) => `term_${at}`)],
      tuples,
      names,
    });
    return `SELECT ${['window_no', ...names, `${cast(dialect, 'count(*)', 'double')} AS n`, ...sums].join(', ')}
      FROM (${keyed}) AS keyed_terms
      WHERE grouping_no IS NOT NULL
      GROUP BY window_no, ${names.join(', ')}`;
  });
}

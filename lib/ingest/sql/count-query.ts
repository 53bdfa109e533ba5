import { UserError } from '../../platform/errors.js';
import type { Span } from '../../windows/calendar.js';
import type { CountPlan } from '../counts.js';
import { missingValuesOf } from '../../formats/cells.js';
import {
  type CellRules,
  type CellExpressions,
  type CountedColumn,
  categorySql,
  cellSql,
  trimmedText,
} from './cells.js';
import { NO_WINDOW } from './boundaries.js';
import { type Bind, type Dialect, cast } from './dialect.js';
import { statement } from './engine.js';
import { placedRows } from './placed-rows.js';
import { type SqlTable, columnsNamed } from './table.js';

/** The numbers, or else the texts, of one column in one window and segment. Lists are null or empty when unused. */
export interface CountRow {
  window_no: number;
  /** A position in the plan's segments, or `WHOLE_DATASET`. */
  segment_no: number;
  segment_text: string;
  column_no: number;
  cells: number;
  numbers: ArrayLike<number> | null;
  texts: string[] | null;
  counts: ArrayLike<number>;
  /** Only for numbers past the limit. */
  cumulative: ArrayLike<number> | null;
  mean: number | null;
  variance: number | null;
}

const LIST_TOO_LONG =
  "One column's values in a window are more than the database sends at once. Raise max_allowed_packet on the server, or lower exactLimit.";

/** Parses the lists of an engine that sends them as JSON text. */
export function withLists(row: CountRow): CountRow {
  for (const field of ['numbers', 'texts', 'counts', 'cumulative'] as const) {
    const list: unknown = row[field];
    if (list === '') throw new UserError(LIST_TOO_LONG, 422);
    if (typeof list === 'string') row[field] = JSON.parse(list);
  }
  return row;
}

export const WHOLE_DATASET = -1;

/** Sums are taken of values held to these magnitudes, since PostgreSQL raises an error on overflow and underflow. */
export const SUMMABLE = { least: 1e-100, most: 1e100 };

export const SLICE = 'window_no, segment_no, segment_text, column_no';

export interface CountRequest {
  columns: CountedColumn[];
  windows: Span[];
  /** One `segment_no` to keep to. Without it, the whole dataset and every segment are counted. */
  segmentNo?: number;
}

/** Hands over the `CountRow`s of all windows, segments and columns, in any order. */
export type CountCells = (
  table: SqlTable,
  plan: CountPlan,
  request: CountRequest,
  onRow: (row: CountRow) => void,
) => Promise<void>;

/** One scan, which gives the count of every distinct cell in every window, segment and column. */
export function distinctCells(
  table: SqlTable,
  plan: CountPlan,
  { columns, windows, segmentNo }: CountRequest,
  bind: Bind,
  { select = 'SELECT', filter = '' } = {},
): string {
  const { dialect } = table.engine;
  const rules: CellRules = { dialect, bind, missing: missingValuesOf(plan.missingValues) };
  // Without any column, rows are still counted.
  const blank: CellExpressions = { inputs: {}, number: cast(dialect, 'NULL', 'double'), text: "''" };
  const cells = columns.length > 0 ? columns.map((column, at) => cellSql(column, `cell_${at}`, rules)) : [blank];
  const isWanted = (at: number): boolean => (segmentNo ?? at) === at;
  const segments = [...columnsNamed(table, plan.segments).entries()].filter(([at]) => isWanted(at));
  const inputs: Record<string, string> = Object.assign({}, ...cells.map((cell) => cell.inputs));
  const segmentInputs = Object.fromEntries(
    segments.map(([at, column]) => [`segment_${at}`, trimmedText(dialect, column, bind, true)]),
  );
  const slices = [
    ...(isWanted(WHOLE_DATASET) ? [[String(WHOLE_DATASET), "''"]] : []),
    ...segments.map(([at]) => [String(at), categorySql(`segment_${at}`, rules)]),
  ];
  const sliced = dialect.unpivot({
    from: placedRows(table, plan, windows, { ...inputs, ...segmentInputs }, bind),
    kept: ['window_no', ...Object.keys(inputs)],
    tuples: slices,
    names: ['segment_no', 'segment_text'],
  });
  const single = dialect.unpivot({
    from: `(${sliced}) AS sliced_rows`,
    kept: ['window_no', 'segment_no', 'segment_text'],
    tuples: cells.map(({ number, text }, at) => [String(at), number, text]),
    names: ['column_no', 'number', 'text'],
  });
  return `
    ${select} ${SLICE}, number, text, ${cast(dialect, 'count(*)', 'double')} AS n
    FROM (${single}) AS single_cells
    WHERE window_no <> ${NO_WINDOW}${filter && ` AND ${filter}`}
    GROUP BY ${SLICE}, number, text`;
}

/** `number`, held to the magnitudes of `SUMMABLE`. */
export function clampedSql(dialect: Dialect): string {
  const [least, most] = [SUMMABLE.least, SUMMABLE.most].map((bound) => cast(dialect, String(bound), 'double'));
  return `CASE WHEN abs(number) >= ${least} THEN greatest(least(number, ${most}), -${most}) ELSE 0 END`;
}

/** Adds each cell's place in its column: numbers ascend, and texts go from the most frequent down. */
function rankedCells(distinct: string, dialect: Dialect): string {
  const order = `PARTITION BY ${SLICE}, is_text ORDER BY number, rarity, text`;
  // Some engines refuse a frame for row_number(), and MySQL makes a pass for each window that is not named.
  return `
    SELECT ${SLICE}, is_text, number, text, n, clamped,
      count(*) OVER so_far AS place, sum(n) OVER so_far AS running,
      count(*) OVER over_all AS places, sum(n) OVER over_all AS total, sum(n * clamped) OVER over_all AS clamped_sum,
      first_value(clamped) OVER over_all AS lowest, last_value(clamped) OVER over_all AS highest,
      lag(clamped) OVER in_order AS below, lead(clamped) OVER in_order AS above
    FROM (
      SELECT *, number IS NULL AS is_text, CASE WHEN number IS NULL THEN -n ELSE 0 END AS rarity,
        ${clampedSql(dialect)} AS clamped
      FROM (${distinct}) AS distinct_cells
    ) AS ordered_cells
    WINDOW so_far AS (${order} ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW),
      over_all AS (${order} ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING),
      in_order AS (${order})`;
}

/** Two texts more than the limit: one may be the empty one, and the next shows how frequent the pooled can be. */
export const isTextSent = (limit: number): string => `place <= ${limit + 2} OR text = ''`;

/** At most limit/2 evenly spaced ranks, and limit/16 in the tails. */
export function isRankSent(limit: number): string {
  const step = `ceil(2 * total / ${limit})`;
  const tail = Math.ceil(limit / 32);
  return `floor(running / ${step}) > floor((running - n) / ${step})
      OR place <= ${tail} OR place > places - ${tail}`;
}

/** A gap is wider than one of this many parts of the range, so at most limit/4 numbers are beside one. */
export const partsOfRange = (limit: number): number => Math.floor(limit / 8);

/** Which cells are sent: all up to the limit. Past it, frequent texts, and the numbers that `numericFromRanks` asks for. */
function isSent(limit: number): string {
  const gap = `(highest - lowest) / ${partsOfRange(limit)}`;
  return `CASE WHEN is_text THEN ${isTextSent(limit)}
    ELSE places <= ${limit} OR ${isRankSent(limit)} OR clamped - below > ${gap} OR above - clamped > ${gap} END`;
}

/** From a SELECT of distinct cells to `CountRow`s, each of a size that `limit` bounds. */
function pickedCells(distinct: string, dialect: Dialect, limit: number): string {
  const picked = `SELECT *, ${isSent(limit)} AS picked, clamped - clamped_sum / total AS spread FROM (${rankedCells(distinct, dialect)}) AS ranked_cells`;
  return `SELECT ${SLICE}, max(total) AS cells,
        ${dialect.list('number', 'picked AND NOT is_text', 'double')} AS numbers,
        ${dialect.list('text', 'picked AND is_text', 'text')} AS texts,
        ${dialect.list('n', 'picked', 'double')} AS counts,
        ${dialect.list('running', `picked AND NOT is_text AND places > ${limit}`, 'double')} AS cumulative,
        max(clamped_sum / total) AS mean, sum(n * spread * spread) / max(total) AS variance
      FROM ${dialect.once(picked)} AS picked_cells
      GROUP BY ${SLICE}, is_text`;
}

/** Takes one statement, unless there are more columns than the engine can count in one. */
export const countAtOnce: CountCells = async (table, plan, { columns, windows }, onRow) => {
  const { dialect } = table.engine;
  const { mostColumns = Infinity } = dialect;
  for (let first = 0; first < Math.max(columns.length, 1); first += mostColumns) {
    const request = { columns: columns.slice(first, first + mostColumns), windows };
    const counting = statement(dialect, (bind) =>
      pickedCells(distinctCells(table, plan, request, bind), dialect, plan.exactLimit),
    );
    await table.engine.stream<CountRow>(counting, (row) => onRow({ ...row, column_no: first + row.column_no }));
  }
};

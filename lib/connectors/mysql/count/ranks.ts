// Picks the same cells past `exactLimit` as the common statement does, with running sums as the only window functions.
// LAG, LEAD and a total make MySQL buffer each partition, which takes ten times as long once it is on disk.
import type { CountPlan } from '../../../ingest/counts.js';
import {
  type CountRequest,
  type CountRow,
  SUMMABLE,
  clampedSql,
  distinctCells,
  isRankSent,
  isTextSent,
  partsOfRange,
  withLists,
} from '../../../ingest/sql/count-query.js';
import { type Bind, aliased } from '../../../ingest/sql/dialect.js';
import { fetchRows } from '../../../ingest/sql/engine.js';
import type { SqlTable } from '../../../ingest/sql/table.js';
import { type ListedRow, SORTING } from './lists.js';

/** Gives each of `slices` its lists, in their order. One that has lost its rows meanwhile is undefined. */
type Rank = (
  table: SqlTable,
  plan: CountPlan,
  request: CountRequest,
  slices: ListedRow[],
) => Promise<(Partial<CountRow> | undefined)[]>;

const clamped = (number: number): number =>
  Math.abs(number) < SUMMABLE.least ? 0 : Math.max(Math.min(number, SUMMABLE.most), -SUMMABLE.most);

const gapOf = ({ least, most }: ListedRow, limit: number): number =>
  (clamped(most) - clamped(least)) / partsOfRange(limit);

/** A FROM item: the distinct cells of `slices`, each with its `slice_no` and what is known of that slice. */
function cellsIn(distinct: string, slices: ListedRow[], limit: number, bind: Bind): string {
  const known = slices.map((slice, at) => {
    const values = {
      slice_no: String(at),
      own_window: String(slice.window_no),
      own_column: String(slice.column_no),
      own_segment: bind(slice.segment_text),
      places: bind(slice.places, 'double'),
      total: bind(slice.cells, 'double'),
      lowest: bind(clamped(slice.least), 'double'),
      gap: bind(gapOf(slice, limit), 'double'),
    };
    return `SELECT ${aliased(values).join(', ')}`;
  });
  return `(${distinct}) AS distinct_cells STRAIGHT_JOIN (${known.join(' UNION ALL ')}) AS slices
    ON window_no = own_window AND column_no = own_column AND segment_text = own_segment`;
}

export const rankTexts: Rank = async (table, plan, request, slices) => {
  const { dialect } = table.engine;
  const isSent = isTextSent(plan.exactLimit);
  const rows = await fetchRows<Partial<CountRow> & { slice_no: number }>(table.engine, (bind) => {
    const distinct = distinctCells(table, plan, request, bind, { filter: 'number IS NULL' });
    return `SELECT slice_no, sum(n) AS cells,
        ${dialect.list('text', isSent, 'text')} AS texts, ${dialect.list('n', isSent, 'double')} AS counts
      FROM (
        SELECT slice_no, text, n, row_number() OVER (PARTITION BY slice_no ORDER BY n DESC, text) AS place
        FROM ${cellsIn(distinct, slices, plan.exactLimit, bind)}
      ) AS ranked_cells
      GROUP BY slice_no`;
  });
  const bySlice = new Map(rows.map((row) => [row.slice_no, row]));
  return slices.map((_, at) => bySlice.get(at));
};

/** The numbers in one part of a slice's range. No gap fits into a part, so only its ends can be beside one. */
interface Bucket extends CountRow {
  slice_no: number;
  low: number;
  low_count: number;
  low_rank: number;
  high: number;
  high_count: number;
  high_rank: number;
  /** In the last bucket: the sums of all distances from the slice's lowest number, and of their squares. */
  distances: number | null;
  squares: number | null;
}

/** `buckets` ascend. */
function summaryOf(slice: ListedRow, buckets: Bucket[], limit: number): Partial<CountRow> {
  const sent = new Map<number, [count: number, rank: number]>();
  const isGap = (below?: Bucket, above?: Bucket): boolean =>
    !below || !above || clamped(above.low) - clamped(below.high) > gapOf(slice, limit);
  buckets.forEach((bucket, at) => {
    const { numbers, counts, cumulative } = withLists(bucket);
    Array.from(numbers!).forEach((number, place) => sent.set(number, [counts[place], cumulative![place]]));
    if (isGap(buckets[at - 1], bucket)) sent.set(bucket.low, [bucket.low_count, bucket.low_rank]);
    if (isGap(bucket, buckets[at + 1])) sent.set(bucket.high, [bucket.high_count, bucket.high_rank]);
  });
  const { high_rank: cells, distances, squares } = buckets.at(-1)!;
  const distance = (distances ?? 0) / cells;
  return {
    cells,
    numbers: [...sent.keys()],
    counts: [...sent.values()].map(([count]) => count),
    cumulative: [...sent.values()].map(([, rank]) => rank),
    mean: clamped(slice.least) + distance,
    variance: squares === null ? null : Math.max(squares / cells - distance * distance, 0),
  };
}

export const rankNumbers: Rank = async (table, plan, request, slices) => {
  const { dialect } = table.engine;
  const limit = plan.exactLimit;
  const isSent = isRankSent(limit);
  const distance = `(${clampedSql(dialect)} - lowest)`;
  const rows = await fetchRows<Bucket>(table.engine, (bind) => {
    const distinct = distinctCells(table, plan, request, bind, { select: SORTING, filter: 'number IS NOT NULL' });
    // A running sum adds in the same order every time, and a plain one does not. So the window's stamp stays the same.
    return `SELECT slice_no,
        ${dialect.list('number', isSent, 'double')} AS numbers,
        ${dialect.list('n', isSent, 'double')} AS counts,
        ${dialect.list('running', isSent, 'double')} AS cumulative,
        min(number) AS low, min(running) AS low_rank, min(running) - min(running - n) AS low_count,
        max(number) AS high, max(running) AS high_rank, max(running) - max(running - n) AS high_count,
        max(CASE WHEN place >= places THEN distances END) AS distances,
        max(CASE WHEN place >= places THEN squares END) AS squares
      FROM (
        SELECT slice_no, number, n, places, total, floor(${distance} / gap) AS bucket,
          count(*) OVER so_far AS place, sum(n) OVER so_far AS running,
          sum(n * ${distance}) OVER so_far AS distances, sum(n * pow(${distance}, 2)) OVER so_far AS squares
        FROM ${cellsIn(distinct, slices, limit, bind)}
        WINDOW so_far AS (PARTITION BY slice_no ORDER BY number ROWS UNBOUNDED PRECEDING)
      ) AS ranked_cells
      GROUP BY slice_no, bucket`;
  });
  const buckets = slices.map((): Bucket[] => []);
  for (const row of rows.sort((a, b) => a.low_rank - b.low_rank)) buckets[row.slice_no].push(row);
  return buckets.map((own, at) => (own.length > 0 ? summaryOf(slices[at], own, limit) : undefined));
};

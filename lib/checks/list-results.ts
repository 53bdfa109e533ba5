import { z } from 'zod';
import { spellingsOf } from '../aggregates/profiles/spelling.js';
import type { Dataset } from '../datasets/dataset.js';
import type { Database } from '../platform/database.js';
import { type Page, type PageRequest, instantPosition, pageOf, readCursor } from '../platform/paging.js';
import { presentResult } from './present.js';
import { type StoredVerdict, verdictsOf } from './stored-verdicts.js';
import type { Result } from './result.js';
import { STATUSES, type Status } from '../detectors/verdict.js';
import { type SeriesFields, seriesOf } from './series.js';

export interface ResultFilter {
  column?: string;
  metric?: string;
  status?: Status;
  segmentColumn?: string;
  segmentValue?: string;
  /** Windows that start in [from, to). */
  from?: number;
  to?: number;
  order?: 'asc' | 'desc';
}

type Row = SeriesFields & { windowStart: Date; windowEnd: Date; results: StoredVerdict[] };

/** A row's window start, column and segment value, and the place of a metric in it. */
const positionSchema = z.tuple([instantPosition, z.string(), z.string(), z.int()]);
type Position = z.infer<typeof positionSchema>;

/** The rows from `at` on. Ordered as the indexes are, so that a page costs the same however long the history. */
async function readRows(
  db: Database,
  datasetId: string,
  filter: ResultFilter,
  at: Position | undefined,
  count: number,
): Promise<Row[]> {
  const values: unknown[] = [];
  const bind = (value: unknown): string => `$${values.push(value)}`;
  const { metric, status } = filter;
  const column = metric === 'volume' ? (filter.column ?? '') : filter.column;
  const conditions = [`"datasetId" = ${bind(datasetId)}`, `"segmentColumn" = ${bind(filter.segmentColumn ?? '')}`];
  if (column !== undefined) conditions.push(`"column" = ${bind(column)}`);
  if (filter.segmentValue !== undefined)
    conditions.push(`"segmentValue" IN (${spellingsOf(filter.segmentValue).map(bind).join(', ')})`);
  if (filter.from !== undefined) conditions.push(`"windowStart" >= ${bind(new Date(filter.from))}`);
  if (filter.to !== undefined) conditions.push(`"windowStart" < ${bind(new Date(filter.to))}`);
  if (status === 'drift') conditions.push(`status = 'drift'`);
  if (metric) conditions.push(`outcomes && ${bind((status ? [status] : STATUSES).map((one) => `${metric}:${one}`))}`);
  else if (status && status !== 'drift')
    conditions.push(`strpos(array_to_string(outcomes, ' '), ${bind(`:${status}`)}) > 0`);
  const [direction, onward] = filter.order === 'desc' ? ['DESC', '<='] : ['ASC', '>='];
  if (at) {
    const start = bind(new Date(at[0]));
    conditions.push(
      `"windowStart" ${onward} ${start}`,
      `("windowStart", "column", "segmentValue") ${onward} (${start}, ${bind(at[1])}, ${bind(at[2])})`,
    );
  }
  const { rows } = await db.pages.query<Row>(
    `SELECT "windowStart", "windowEnd", "column", "segmentColumn", "segmentValue", results FROM column_results
     WHERE ${conditions.join(' AND ')}
     ORDER BY "windowStart" ${direction}, "column" ${direction}, "segmentValue" ${direction} LIMIT ${bind(count)}`,
    values,
  );
  return rows;
}

/** A row holds about this many metrics. */
const METRICS_A_ROW = 8;

async function* matches(
  db: Database,
  datasetId: string,
  filter: ResultFilter,
  after: Position | undefined,
  wanted: number,
) {
  const count = Math.ceil(wanted / (filter.metric || filter.status ? 1 : METRICS_A_ROW)) + 1;
  for (let at = after; ;) {
    const rows = await readRows(db, datasetId, filter, at, count);
    for (const row of rows) {
      const window = { start: +row.windowStart, end: +row.windowEnd };
      const given = at?.[0] === window.start && at[1] === row.column && at[2] === row.segmentValue ? at[3] : -1;
      for (const [index, verdict] of verdictsOf(row.results).entries()) {
        if (
          index <= given ||
          (filter.metric ?? verdict.metric) !== verdict.metric ||
          (filter.status ?? verdict.status) !== verdict.status
        )
          continue;
        const position: Position = [window.start, row.column, row.segmentValue, index];
        yield { position, result: presentResult(window, seriesOf(row), verdict) };
      }
    }
    if (rows.length < count) return;
    const last = rows[rows.length - 1];
    at = [+last.windowStart, last.column, last.segmentValue, last.results.length];
  }
}

export async function listResults(
  db: Database,
  dataset: Dataset,
  filter: ResultFilter,
  { limit, cursor }: PageRequest,
): Promise<Page<Result>> {
  const found = [];
  for await (const match of matches(db, dataset.id, filter, readCursor(cursor, positionSchema), limit + 1)) {
    if (found.push(match) > limit) break;
  }
  return pageOf(
    found,
    limit,
    ({ position }) => position,
    ({ result }) => result,
  );
}

export async function* allResults(db: Database, dataset: Dataset, filter: ResultFilter): AsyncGenerator<Result> {
  for await (const { result } of matches(db, dataset.id, filter, undefined, 1000)) yield result;
}

import { z } from 'zod';
import { canonicalCategory, spellingsOf } from '../aggregates/profiles/spelling.js';
import type { Dataset } from '../datasets/dataset.js';
import { type Segment, calendarOf } from '../datasets/definition.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { type Page, type PageRequest, instantPosition, pageOf, readCursor } from '../platform/paging.js';
import { closedUntil } from '../windows/calendar.js';
import type { ResultFilter } from './list-results.js';
import { type StoredVerdict, verdictsOf } from './stored-verdicts.js';
import { STATUSES, type Verdict, gravest } from '../detectors/verdict.js';
import { segmentKey } from './series.js';

export const windowSchema = z.object({
  windowStart: z.string(),
  windowEnd: z.string(),
  rows: z.number(),
  status: z
    .enum(['open', 'pending', ...STATUSES])
    .describe('`open` until it closes, `pending` until a run has seen its rows, then its gravest result.'),
  checkedAt: z.string().nullable(),
});

export const gridSchema = windowSchema.extend({
  cells: z.array(
    z.object({
      column: z.string().nullable(),
      status: z.enum(STATUSES),
      metric: z.string().nullable().describe('The metric that is highest against its threshold.'),
      value: z.number().nullable(),
      threshold: z.number().nullable(),
    }),
  ),
});

type Window = z.infer<typeof windowSchema>;
type GridWindow = z.infer<typeof gridSchema>;
type WindowFilter = Pick<ResultFilter, 'from' | 'to' | 'order'> & PageRequest;

export async function listWindows(
  { db, clock }: Pick<Context, 'db' | 'clock'>,
  { id, definition }: Dataset,
  filter: WindowFilter,
): Promise<Page<Window>> {
  const { from, to, order = 'asc', limit } = filter;
  const after = readCursor(filter.cursor, instantPosition);
  const date = (instant: number | undefined): Date | undefined =>
    instant === undefined ? undefined : new Date(instant);
  const windows = await db.prisma.window.findMany({
    where: {
      datasetId: id,
      rows: { gt: 0 },
      AND: [{ start: { gte: date(from), lt: date(to) } }, { start: { [order === 'asc' ? 'gt' : 'lt']: date(after) } }],
    },
    orderBy: { start: order },
    take: limit + 1,
  });
  const checks = await db.prisma.windowCheck.findMany({
    where: { datasetId: id, windowStart: { in: windows.map(({ start }) => start) } },
    select: { windowStart: true, status: true, version: true, checkedAt: true },
  });
  const checkOf = new Map(checks.map((check) => [+check.windowStart, check]));
  const closed = closedUntil(clock(), definition.delayMinutes, calendarOf(definition));
  return pageOf(
    windows,
    limit,
    ({ start }) => +start,
    ({ start, end, rows, version }) => {
      const check = checkOf.get(+start);
      const status =
        check?.version === version ? (check.status as Window['status']) : +end > closed ? 'open' : 'pending';
      return {
        windowStart: iso(start),
        windowEnd: iso(end),
        rows: Number(rows),
        status,
        checkedAt: isoOrNull(check?.checkedAt),
      };
    },
  );
}

function cellOf(column: string, verdicts: Verdict[]): GridWindow['cells'][number] {
  const ratioToThreshold = ({ value, threshold }: Verdict): number => (value ? value / (threshold ?? Infinity) : 0);
  const top = verdicts
    .filter(({ value, threshold }) => value !== null && threshold !== null)
    .sort((a, b) => ratioToThreshold(b) - ratioToThreshold(a))[0] as Verdict | undefined;
  return {
    column: column || null,
    status: gravest(verdicts.map(({ status }) => status)),
    metric: top?.metric ?? null,
    value: top?.value ?? null,
    threshold: top?.threshold ?? null,
  };
}

/** Windows with one cell for each column: a heat map's data. */
export async function listGrid(
  context: Pick<Context, 'db' | 'clock'>,
  dataset: Dataset,
  filter: WindowFilter & Pick<ResultFilter, 'segmentColumn' | 'segmentValue'>,
): Promise<Page<GridWindow>> {
  const page = await listWindows(context, dataset, filter);
  const items: GridWindow[] = [];
  for (const window of page.items) {
    const { rows } = await context.db.pool.query<{ column: string; results: StoredVerdict[] }>({
      name: 'read-grid-window',
      text: `SELECT DISTINCT ON ("column") "column", results FROM column_results
             WHERE "datasetId" = $1 AND "segmentColumn" = $2 AND "windowStart" = $3 AND "segmentValue" = ANY($4)
             ORDER BY "column", "segmentValue"`,
      values: [dataset.id, filter.segmentColumn ?? '', window.windowStart, spellingsOf(filter.segmentValue ?? '')],
    });
    items.push({ ...window, cells: rows.map(({ column, results }) => cellOf(column, verdictsOf(results))) });
  }
  return { ...page, items };
}

/** The segments that have results. */
export async function listSegments(
  { db }: Pick<Context, 'db'>,
  { id, definition }: Dataset,
  { limit, cursor }: PageRequest,
): Promise<Page<Segment>> {
  const after = readCursor(cursor, z.tuple([z.string(), z.string()])) ?? ['', ''];
  const { rows } = await db.pool.query<{ segmentColumn: string; segmentValue: string }>(
    `SELECT DISTINCT "segmentColumn", "segmentValue" FROM column_results
     WHERE "datasetId" = $1 AND "segmentColumn" = ANY($2) AND ("segmentColumn", "segmentValue") > ($3, $4) ORDER BY 1, 2 LIMIT $5`,
    [id, definition.segments, ...after, limit + 1],
  );
  const page = pageOf(
    rows,
    limit,
    (row) => [row.segmentColumn, row.segmentValue],
    (row) => ({ column: row.segmentColumn, value: canonicalCategory(row.segmentValue) }),
  );
  return { ...page, items: [...new Map(page.items.map((segment) => [segmentKey(segment), segment])).values()] };
}

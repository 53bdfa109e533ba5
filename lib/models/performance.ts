import { z } from 'zod';
import { instantIn } from '../datasets/baseline-span.js';
import type { Dataset } from '../datasets/dataset.js';
import { type Definition, calendarOf } from '../datasets/definition.js';
import { instantSchema } from '../datasets/fields.js';
import { iso } from '../platform/clock.js';
import type { Database } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import { type Page, type PageRequest, pageOf, readCursor } from '../platform/paging.js';
import { type Span, WINDOW_UNITS, windowAt } from '../windows/calendar.js';
import { type Period, measurePeriods, periodOf, windowsWithOutcomes } from './history.js';
import { PERFORMANCE_METRICS, type PerformanceMetric, metricsOfModel } from './metrics/metric.js';
import { getModel } from './model.js';
import type { WindowPerformance } from './series.js';

export const performanceQuerySchema = z.strictObject({
  metric: z.enum(PERFORMANCE_METRICS).optional().describe("Default: all of the model's."),
  from: instantSchema.optional().describe('Windows that start in [from, to).'),
  to: instantSchema.optional(),
  span: z
    .enum([...WINDOW_UNITS, 'all'])
    .optional()
    .describe('Measure as one the windows that start in each such period, from their merged outcomes.'),
});

type PerformanceQuery = z.infer<typeof performanceQuerySchema>;

export const performanceSchema = z.object({
  windowStart: z.string(),
  windowEnd: z.string(),
  metric: z.enum(PERFORMANCE_METRICS),
  realized: z.number().nullable().describe('Over the labelled rows.'),
  reason: z.enum(['no_labels', 'one_class', 'too_few_rows']).nullable().describe('Why `realized` is null.'),
  errorBound: z.number().describe('How far `realized` can be from the exact value. 0 within `exactLimit`.'),
  estimated: z
    .number()
    .nullable()
    .describe(
      'From the scores and the labels of earlier windows. It cannot see a change in how labels follow from inputs.',
    ),
  low: z.number().nullable().describe('A 99% range for the realized value, if there is no such change.'),
  high: z.number().nullable(),
  rows: z.number(),
  labelledRows: z.number().describe('Those that have a label, and the prediction or score that the metric needs.'),
});

export type Performance = z.infer<typeof performanceSchema>;

export function presentPerformance(window: WindowPerformance, metric: PerformanceMetric, minRows: number): Performance {
  const realized = window.realized[metric] ?? { value: null, rows: 0 };
  const { value, rows } = realized;
  const reason = rows === 0 ? 'no_labels' : rows < minRows ? 'too_few_rows' : value === null ? 'one_class' : null;
  const estimate = window.estimated[metric];
  return {
    windowStart: iso(window.start),
    windowEnd: iso(window.end),
    metric,
    realized: reason ? null : value,
    reason,
    errorBound: (!reason && 'errorBound' in realized && realized.errorBound) || 0,
    estimated: estimate?.value ?? null,
    low: estimate?.low ?? null,
    high: estimate?.high ?? null,
    rows: window.rows,
    labelledRows: rows,
  };
}

function periodsOf(windows: Span[], span: PerformanceQuery['span'], definition: Definition): Period[] {
  if (span === undefined || windows.length === 0) return windows.map(periodOf);
  if (span === 'all') return [{ start: windows[0].start, end: windows[windows.length - 1].end, windows }];
  const calendar = calendarOf({ ...definition, window: span });
  const periods: Period[] = [];
  for (const window of windows) {
    const last = periods.at(-1);
    if (last && window.start < last.end) last.windows.push(window);
    else periods.push({ ...windowAt(window.start, calendar), windows: [window] });
  }
  return periods;
}

function checkQuery({ metric, span }: PerformanceQuery, metrics: PerformanceMetric[], { window }: Definition): void {
  if (metric && !metrics.includes(metric)) {
    const hint = metric === 'roc_auc' ? ' ROC AUC needs a binary model with a score.' : '';
    throw new UserError(`metric: this model has no ${metric}. Use ${metrics.join(', ')}.${hint}`);
  }
  if (span && span !== 'all' && WINDOW_UNITS.indexOf(span) < WINDOW_UNITS.indexOf(window))
    throw new UserError(`span: the dataset is counted by ${window}, which cannot be cut smaller.`);
}

/** Oldest first, and within a window in the order of `PERFORMANCE_METRICS`. */
export async function listPerformance(
  db: Database,
  dataset: Dataset,
  query: PerformanceQuery & PageRequest,
): Promise<Page<Performance>> {
  const { definition } = dataset;
  const model = getModel(dataset);
  checkQuery(query, metricsOfModel(model), definition);
  const metrics = query.metric ? [query.metric] : metricsOfModel(model);
  const [start = -Infinity, end = Infinity] = [query.from, query.to].map((text) =>
    text === undefined ? undefined : instantIn(text, calendarOf(definition)),
  );
  const [afterStart, afterMetric] = readCursor(query.cursor, z.tuple([z.int(), z.int()])) ?? [-Infinity, 0];
  const periods = periodsOf(await windowsWithOutcomes(db, dataset, model, { start, end }), query.span, definition)
    .filter((period) => period.start >= afterStart)
    // The first may have been given already, and one more shows whether a page follows.
    .slice(0, Math.ceil(query.limit / metrics.length) + 2);
  const entries = (await measurePeriods(db, dataset, model, periods))
    .flatMap((window) => metrics.map((metric, at) => ({ window, metric, at })))
    .filter(({ window, at }) => window.start > afterStart || at > afterMetric);
  return pageOf(
    entries,
    query.limit,
    ({ window, at }) => [window.start, at],
    ({ window, metric }) => presentPerformance(window, metric, definition.minRows),
  );
}

import { z } from 'zod';
import { backtest, backtestSchema, trialSchema } from '../../../lib/runs/backtest.js';
import { explainWindow, windowExplanationSchema } from '../../../lib/explain/inspect.js';
import { allResults, listResults } from '../../../lib/checks/list-results.js';
import { STATUSES } from '../../../lib/detectors/verdict.js';
import { resultSchema, segmentSchema } from '../../../lib/checks/result.js';
import { resultsCsv } from '../../../lib/checks/results-csv.js';
import { gridSchema, listGrid, listSegments, listWindows, windowSchema } from '../../../lib/checks/windows.js';
import { instantIn } from '../../../lib/datasets/baseline-span.js';
import { type Dataset, getColumn, getDataset } from '../../../lib/datasets/dataset.js';
import { calendarOf } from '../../../lib/datasets/definition.js';
import { columnNameSchema, instantSchema, text } from '../../../lib/datasets/fields.js';
import type { Context } from '../../../lib/platform/context.js';
import { COLUMN_TYPES } from '../../../lib/columns/catalog.js';
import { metricsFor } from '../../../lib/columns/compare.js';
import { type Api, columnParams, nameParams, pageQuery, pageSchema } from '../schemas.js';

const tags = ['history'];
const config = { scope: 'read' } as const;

const rangeQuery = pageQuery.extend({
  from: instantSchema.optional().describe('Windows that start in [from, to).'),
  to: instantSchema.optional(),
  order: z.enum(['asc', 'desc']).default('asc'),
});

const segmentFields = {
  segmentColumn: columnNameSchema.optional(),
  segmentValue: z
    .union([text(1000), z.literal('')])
    .describe('Empty for the rows whose value is blank.')
    .optional(),
};
type SegmentQuery = { segmentColumn?: string; segmentValue?: string };
const bothOrNeither = [
  (query: SegmentQuery) => (query.segmentColumn === undefined) === (query.segmentValue === undefined),
  { path: ['segmentValue'] as string[], error: 'goes together with segmentColumn' },
] as const;

const resultsQuery = rangeQuery
  .extend({
    column: columnNameSchema.optional(),
    metric: z.enum([...new Set(COLUMN_TYPES.flatMap((type) => metricsFor(type))), 'volume']).optional(),
    status: z.enum(STATUSES).optional(),
    ...segmentFields,
  })
  .refine((query) => query.segmentValue === undefined || query.segmentColumn !== undefined, bothOrNeither[1]);

const instantOf = ({ definition }: Dataset, given: string | undefined): number | undefined =>
  given === undefined ? undefined : instantIn(given, calendarOf(definition));

function prefersCsv(accept = ''): boolean {
  const weightOf = (type: string): number => {
    const entry = accept.split(',').find((one) => one.trim().toLowerCase().startsWith(type));
    return entry === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(entry)?.[1] ?? 1);
  };
  return weightOf('text/csv') > 0 && weightOf('text/csv') >= weightOf('application/json');
}

export function historyRoutes(api: Api, context: Context): void {
  async function ranged<Q extends { from?: string; to?: string }>(name: string, { from, to, ...rest }: Q) {
    const dataset = await getDataset(context, name);
    return { dataset, filter: { ...rest, from: instantOf(dataset, from), to: instantOf(dataset, to) } };
  }

  api.get(
    '/v1/datasets/:name/results',
    {
      config,
      schema: {
        summary: 'List results, oldest first',
        description: '`Accept: text/csv` exports all matches. Without `segmentColumn`, only whole-dataset results.',
        tags,
        params: nameParams,
        querystring: resultsQuery,
        response: {
          200: {
            description: 'The matches.',
            content: { 'application/json': { schema: pageSchema(resultSchema) }, 'text/csv': { schema: z.unknown() } },
          },
        },
      },
    },
    async ({ params, query, headers }, reply) => {
      const { dataset, filter } = await ranged(params.name, query);
      void reply.header('vary', 'accept');
      if (!prefersCsv(headers.accept)) return listResults(context.db, dataset, filter, query);
      void reply
        .type('text/csv; charset=utf-8')
        .header('content-disposition', `attachment; filename="${dataset.name}-results.csv"`);
      return reply.send(resultsCsv(allResults(context.db, dataset, filter)));
    },
  );

  api.get(
    '/v1/datasets/:name/windows',
    {
      config,
      schema: {
        summary: 'List the windows that have rows',
        tags,
        params: nameParams,
        querystring: rangeQuery,
        response: { 200: pageSchema(windowSchema) },
      },
    },
    async ({ params, query }) => {
      const { dataset, filter } = await ranged(params.name, query);
      return listWindows(context, dataset, filter);
    },
  );

  api.get(
    '/v1/datasets/:name/grid',
    {
      config,
      schema: {
        summary: 'List windows with the state of each column',
        tags,
        params: nameParams,
        querystring: rangeQuery.extend(segmentFields).refine(...bothOrNeither),
        response: { 200: pageSchema(gridSchema) },
      },
    },
    async ({ params, query }) => {
      const { dataset, filter } = await ranged(params.name, query);
      return listGrid(context, dataset, filter);
    },
  );

  api.get(
    '/v1/datasets/:name/segments',
    {
      config,
      schema: {
        summary: 'List the segments that have results',
        tags,
        params: nameParams,
        querystring: pageQuery,
        response: { 200: pageSchema(segmentSchema) },
      },
    },
    async ({ params, query }) => listSegments(context, await getDataset(context, params.name), query),
  );

  api.get(
    '/v1/datasets/:name/columns/:column/explain',
    {
      config,
      schema: {
        summary: 'Explain what changed in a window',
        tags,
        params: columnParams,
        querystring: z
          .strictObject({
            window: instantSchema.optional().describe('Any instant in it. Default: the latest one checked.'),
            ...segmentFields,
          })
          .refine(...bothOrNeither),
        response: { 200: windowExplanationSchema },
      },
    },
    async ({ params, query: { window, segmentColumn: column, segmentValue: value } }) => {
      const dataset = await getDataset(context, params.name);
      return explainWindow(
        context,
        dataset,
        getColumn(dataset, params.column),
        column && value !== undefined ? { column, value } : null,
        instantOf(dataset, window),
      );
    },
  );

  api.post(
    '/v1/datasets/:name/backtest',
    {
      config,
      schema: {
        summary: 'See what other settings would have fired',
        description: 'Stores nothing.',
        tags,
        params: nameParams,
        body: trialSchema,
        response: { 200: backtestSchema },
      },
    },
    async ({ params, body }) => backtest(context, await getDataset(context, params.name), body),
  );
}

import { z } from 'zod';
import { instantIn } from '../../../lib/datasets/baseline-span.js';
import { findDataset, getDataset } from '../../../lib/datasets/dataset.js';
import { calendarOf } from '../../../lib/datasets/definition.js';
import { instantSchema, text } from '../../../lib/datasets/fields.js';
import { incidentSchema } from '../../../lib/incidents/incident.js';
import { acknowledgeIncident, getIncident, listIncidents } from '../../../lib/incidents/list.js';
import { incidentRowsSchema, rowsSql } from '../../../lib/incidents/rows.js';
import { loadTimeReports } from '../../../lib/incidents/time-reports.js';
import type { Context } from '../../../lib/platform/context.js';
import { acceptIncident } from '../../../lib/runs/accept.js';
import { ADMIN_FILTERED, READ_FILTERED, permitted, visibleDatasets } from '../access.js';
import { type Api, datasetQuery, idParams, pageSchema } from '../schemas.js';

const tags = ['incidents'];
const one = { tags, params: idParams, response: { 200: incidentSchema } };
const action = { ...one, body: z.strictObject({ note: text(1000).optional() }) };

export function incidentRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/incidents',
    {
      config: READ_FILTERED,
      schema: {
        summary: 'List incidents, newest window first',
        tags,
        querystring: datasetQuery.extend({
          status: incidentSchema.shape.status.optional(),
          kind: incidentSchema.shape.kind.optional(),
          from: instantSchema
            .optional()
            .describe("Only those that opened in [from, to). A date is in the dataset's zone, or else in UTC."),
          to: instantSchema.optional(),
        }),
        response: { 200: pageSchema(incidentSchema) },
      },
    },
    async (request) => {
      const { query } = request;
      const datasets = visibleDatasets(request, query.dataset);
      const dataset = query.dataset && (query.from ?? query.to) ? await findDataset(context, query.dataset) : undefined;
      const calendar = calendarOf(dataset?.definition ?? { window: 'day', weekStart: 'monday' });
      const [from, to] = [query.from, query.to].map((time) => (time ? instantIn(time, calendar) : undefined));
      return listIncidents(context, { ...query, datasets, from, to });
    },
  );

  api.get(
    '/v1/incidents/:id',
    { config: READ_FILTERED, schema: { ...one, summary: 'Get an incident' } },
    async (request) => permitted(request, await getIncident(context, request.params.id)),
  );

  api.get(
    '/v1/incidents/:id/rows',
    {
      config: READ_FILTERED,
      schema: { ...one, summary: "Get SQL that selects an incident's rows", response: { 200: incidentRowsSchema } },
    },
    async (request) => {
      const incident = permitted(request, await getIncident(context, request.params.id));
      const { id, definition } = await getDataset(context, incident.dataset);
      return rowsSql(incident, definition, await loadTimeReports(context, id, incident.windowStart));
    },
  );

  api.post(
    '/v1/incidents/:id/acknowledge',
    { config: ADMIN_FILTERED, schema: { ...action, summary: 'Mark an incident as seen' } },
    async (request) =>
      acknowledgeIncident(
        context,
        permitted(request, await getIncident(context, request.params.id)),
        request.body.note,
      ),
  );

  api.post(
    '/v1/incidents/:id/accept',
    { config: ADMIN_FILTERED, schema: { ...action, summary: 'End an incident as the new normal' } },
    async (request) =>
      acceptIncident(context, permitted(request, await getIncident(context, request.params.id)), request.body.note),
  );
}

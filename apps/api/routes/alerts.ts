import { z } from 'zod';
import { alertSchema } from '../../../lib/alerts/alert.js';
import {
  createSilence,
  deleteSilence,
  getSilence,
  listSilences,
  newSilenceSchema,
  silenceSchema,
} from '../../../lib/alerts/silences.js';
import { acknowledge, getAlert, listAlerts } from '../../../lib/alerts/store.js';
import { columnNameSchema, text } from '../../../lib/datasets/fields.js';
import type { Context } from '../../../lib/platform/context.js';
import { ADMIN_FILTERED, READ_FILTERED, permitted, visibleDatasets } from '../access.js';
import { type Api, datasetQuery, idParams, noContent, pageSchema } from '../schemas.js';

const tags = ['alerts'];

export function alertRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/alerts',
    {
      config: READ_FILTERED,
      schema: {
        summary: 'List alerts, newest window first',
        tags,
        querystring: datasetQuery.extend({
          status: alertSchema.shape.status.optional(),
          column: columnNameSchema.optional(),
        }),
        response: { 200: pageSchema(alertSchema) },
      },
    },
    (request) => listAlerts(context, { ...request.query, datasets: visibleDatasets(request, request.query.dataset) }),
  );

  api.get(
    '/v1/alerts/:id',
    {
      config: READ_FILTERED,
      schema: { summary: 'Get an alert', tags, params: idParams, response: { 200: alertSchema } },
    },
    async (request) => permitted(request, await getAlert(context, request.params.id)),
  );

  api.post(
    '/v1/alerts/:id/acknowledge',
    {
      config: ADMIN_FILTERED,
      schema: {
        summary: 'Mark an alert as seen',
        tags,
        params: idParams,
        body: z.strictObject({ note: text(1000).optional() }),
        response: { 200: alertSchema },
      },
    },
    async (request) =>
      acknowledge(context, permitted(request, await getAlert(context, request.params.id)), request.body.note),
  );

  api.post(
    '/v1/silences',
    {
      config: ADMIN_FILTERED,
      schema: {
        summary: 'Hold back messages until a time',
        tags,
        body: newSilenceSchema,
        response: { 201: silenceSchema },
      },
    },
    async (request, reply) => reply.code(201).send(await createSilence(context, permitted(request, request.body))),
  );

  api.get(
    '/v1/silences',
    {
      config: READ_FILTERED,
      schema: {
        summary: 'List silences, newest first',
        tags,
        querystring: datasetQuery,
        response: { 200: pageSchema(silenceSchema) },
      },
    },
    (request) => listSilences(context, visibleDatasets(request, request.query.dataset), request.query),
  );

  api.get(
    '/v1/silences/:id',
    {
      config: READ_FILTERED,
      schema: { summary: 'Get a silence', tags, params: idParams, response: { 200: silenceSchema } },
    },
    async (request) => permitted(request, await getSilence(context, request.params.id)),
  );

  api.delete(
    '/v1/silences/:id',
    {
      config: ADMIN_FILTERED,
      schema: { summary: 'Lift a silence', tags, params: idParams, response: { 204: noContent } },
    },
    async (request, reply) => {
      await deleteSilence(context, permitted(request, await getSilence(context, request.params.id)).id);
      return reply.code(204).send();
    },
  );
}

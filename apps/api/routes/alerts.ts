import type { FastifyRequest } from 'fastify';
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
import { columnNameSchema, nameSchema, text } from '../../../lib/datasets/fields.js';
import type { Context } from '../../../lib/platform/context.js';
import { type Api, idParams, noContent, pageQuery, pageSchema } from '../schemas.js';

const tags = ['alerts'];
const read = { scope: 'read', datasets: 'filtered' } as const;
const admin = { scope: 'admin', datasets: 'filtered' } as const;
const datasetQuery = pageQuery.extend({ dataset: nameSchema.optional() });

function visibleDatasets({ access }: FastifyRequest, asked: string | undefined): string[] | undefined {
  if (asked === undefined) return access.datasets;
  access.require(asked);
  return [asked];
}

function permitted<T extends { dataset: string }>({ access }: FastifyRequest, item: T): T {
  access.require(item.dataset);
  return item;
}

export function alertRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/alerts',
    {
      config: read,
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
    { config: read, schema: { summary: 'Get an alert', tags, params: idParams, response: { 200: alertSchema } } },
    async (request) => permitted(request, await getAlert(context, request.params.id)),
  );

  api.post(
    '/v1/alerts/:id/acknowledge',
    {
      config: admin,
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
      config: admin,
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
      config: read,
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
    { config: read, schema: { summary: 'Get a silence', tags, params: idParams, response: { 200: silenceSchema } } },
    async (request) => permitted(request, await getSilence(context, request.params.id)),
  );

  api.delete(
    '/v1/silences/:id',
    { config: admin, schema: { summary: 'Lift a silence', tags, params: idParams, response: { 204: noContent } } },
    async (request, reply) => {
      await deleteSilence(context, permitted(request, await getSilence(context, request.params.id)).id);
      return reply.code(204).send();
    },
  );
}

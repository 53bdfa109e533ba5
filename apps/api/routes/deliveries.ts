import {
  deliveryDetailSchema,
  deliveryFilterSchema,
  deliverySchema,
  getDelivery,
  listDeliveries,
  retryDelivery,
} from '../../../lib/notify/deliveries.js';
import type { Context } from '../../../lib/platform/context.js';
import { type Api, idParams, pageQuery, pageSchema } from '../schemas.js';

const tags = ['deliveries'];

export function deliveryRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/deliveries',
    {
      config: { scope: 'read', datasets: 'filtered' },
      schema: {
        summary: 'List deliveries, newest first',
        tags,
        querystring: pageQuery.extend(deliveryFilterSchema.shape),
        response: { 200: pageSchema(deliverySchema) },
      },
    },
    ({ query, access }) => {
      if (query.dataset) access.require(query.dataset);
      return listDeliveries(context, query, access.datasets);
    },
  );

  api.get(
    '/v1/deliveries/:id',
    {
      config: { scope: 'read', datasets: 'filtered' },
      schema: {
        summary: 'Get a delivery and its message',
        tags,
        params: idParams,
        response: { 200: deliveryDetailSchema },
      },
    },
    ({ params, access }) => getDelivery(context, params.id, access.datasets),
  );

  api.post(
    '/v1/deliveries/:id/retry',
    {
      config: { scope: 'admin', datasets: 'filtered' },
      schema: {
        summary: 'Send a delivery again, under the same id',
        tags,
        params: idParams,
        response: { 202: deliverySchema },
      },
    },
    async ({ params, access }, reply) => reply.code(202).send(await retryDelivery(context, params.id, access.datasets)),
  );
}

import { z } from 'zod';
import { getDataset } from '../../../lib/datasets/dataset.js';
import { text } from '../../../lib/datasets/fields.js';
import { labelBatchSchema, listLabelBatches } from '../../../lib/models/labels/batch.js';
import { addLabels, deleteLabels } from '../../../lib/models/labels/store.js';
import { listPerformance, performanceQuerySchema, performanceSchema } from '../../../lib/models/performance.js';
import type { Context } from '../../../lib/platform/context.js';
import { withUpload } from '../bodies.js';
import { type Api, idParams, nameParams, noContent, pageQuery, pageSchema } from '../schemas.js';
import { streamedBody } from './batches.js';

const tags = ['models'];

export function performanceRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/datasets/:name/performance',
    {
      config: { scope: 'read' },
      schema: {
        summary: "List the model's realized and estimated performance, oldest first",
        description: 'It needs no run, and includes the window that is still open.',
        tags,
        params: nameParams,
        querystring: pageQuery.extend(performanceQuerySchema.shape),
        response: { 200: pageSchema(performanceSchema) },
      },
    },
    async ({ params, query }) => listPerformance(context.db, await getDataset(context, params.name), query),
  );
}

export function labelRoutes(api: Api, context: Context): void {
  api.post(
    '/v1/datasets/:name/labels',
    {
      config: { scope: 'ingest', streamedBody },
      schema: {
        summary: 'Send late labels',
        description:
          "A file, as for a batch, with the model's `id` and `label` columns. A label counts in its prediction's window, whichever comes first, and replaces an earlier one.",
        tags,
        params: nameParams,
        headers: z.looseObject({ 'idempotency-key': text(255).optional() }),
        response: { 200: labelBatchSchema.describe('A repeated key.'), 201: labelBatchSchema },
      },
    },
    async (request, reply) => {
      const { batch, repeated } = await withUpload(request, context.config, [], async ({ file }) =>
        addLabels(context, await getDataset(context, request.params.name), file, request.headers['idempotency-key']),
      );
      return reply.code(repeated ? 200 : 201).send(batch);
    },
  );

  api.get(
    '/v1/datasets/:name/labels',
    {
      config: { scope: 'read' },
      schema: {
        summary: 'List the files of labels, oldest first',
        tags,
        params: nameParams,
        querystring: pageQuery,
        response: { 200: pageSchema(labelBatchSchema) },
      },
    },
    async ({ params, query }) => listLabelBatches(context.db, await getDataset(context, params.name), query),
  );

  api.delete(
    '/v1/datasets/:name/labels/:id',
    {
      config: { scope: 'admin' },
      schema: {
        summary: 'Take a file of labels back',
        tags,
        params: nameParams.extend(idParams.shape),
        response: { 204: noContent },
      },
    },
    async ({ params }, reply) => {
      await deleteLabels(context, await getDataset(context, params.name), params.id);
      return reply.code(204).send();
    },
  );
}

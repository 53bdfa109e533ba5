import { getDataset } from '../../../lib/datasets/dataset.js';
import type { Context } from '../../../lib/platform/context.js';
import { getRun, listRuns, requestRun, runRequestSchema, runSchema } from '../../../lib/runs/runs.js';
import { type Api, idParams, nameParams, pageQuery, pageSchema } from '../schemas.js';

const tags = ['runs'];

export function runRoutes(api: Api, context: Context): void {
  api.post(
    '/v1/datasets/:name/runs',
    {
      config: { scope: 'ingest' },
      schema: {
        summary: 'Check every window that is due',
        tags,
        params: nameParams,
        body: runRequestSchema,
        response: { 202: runSchema },
      },
    },
    async ({ params, body }, reply) => {
      const run = await requestRun(context, await getDataset(context, params.name), body);
      return reply.code(202).header('location', `/v1/runs/${run.id}`).send(run);
    },
  );

  api.get(
    '/v1/datasets/:name/runs',
    {
      config: { scope: ['read', 'ingest'] },
      schema: {
        summary: 'List runs, newest first',
        tags,
        params: nameParams,
        querystring: pageQuery,
        response: { 200: pageSchema(runSchema) },
      },
    },
    async ({ params, query }) => listRuns(context, await getDataset(context, params.name), query),
  );

  api.get(
    '/v1/runs/:id',
    {
      config: { scope: ['read', 'ingest'], datasets: 'filtered' },
      schema: { summary: 'Follow a run', tags, params: idParams, response: { 200: runSchema } },
    },
    async ({ params, access }) => {
      const run = await getRun(context, params.id);
      access.require(run.dataset);
      return run;
    },
  );
}

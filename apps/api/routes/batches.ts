import { z } from 'zod';
import { getDataset } from '../../../lib/datasets/dataset.js';
import { instantSchema, text } from '../../../lib/datasets/fields.js';
import { parseDefinition, parseWith } from '../../../lib/datasets/validate.js';
import type { Context } from '../../../lib/platform/context.js';
import { parseField } from '../../../lib/platform/json.js';
import { ROLES, batchSchema, deleteBatch, listBatches } from '../../../lib/ingest/batches/list.js';
import { dryRun, dryRunSchema, definitionTrialSchema, tryDefinition } from '../../../lib/ingest/dry-run.js';
import { ingest } from '../../../lib/ingest/upload.js';
import { withUpload } from '../bodies.js';
import { type Api, binary, flag, idParams, nameParams, noContent, pageQuery, pageSchema } from '../schemas.js';

const tags = ['batches'];

export const streamedBody = {
  'text/csv': z.string(),
  'application/json': z.array(z.record(z.string(), z.unknown())),
  'application/x-ndjson': z.string(),
  'application/vnd.apache.parquet': binary,
  'application/vnd.apache.arrow.file': binary,
  'application/vnd.apache.arrow.stream': binary,
  'application/zip': binary,
  'application/zstd': binary,
  'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet': binary,
  'multipart/form-data': z.object({ file: binary }),
};

export function batchRoutes(api: Api, context: Context): void {
  api.post(
    '/v1/datasets/:name/batches',
    {
      config: { scope: 'ingest', streamedBody },
      schema: {
        summary: 'Upload rows',
        description:
          'Counted whole or not at all. Any other content type is detected from the bytes, and gzip, zstd and zip are unpacked.',
        tags,
        params: nameParams,
        headers: z.looseObject({ 'idempotency-key': text(255).optional() }),
        querystring: z.strictObject({
          at: instantSchema
            .optional()
            .describe('The time of the rows, for a dataset without time columns. Default: now.'),
          role: z.enum(ROLES).default('current'),
          dryRun: flag.optional().describe('Show how the file would be read, and store nothing.'),
        }),
        response: {
          200: z.union([batchSchema, dryRunSchema]).describe('A repeated key, or a dry run.'),
          201: batchSchema,
        },
      },
    },
    async (request, reply) => {
      const { params, query, headers } = request;
      const [status, answer] = await withUpload(request, context.config, [], async ({ file }) => {
        const upload = { body: file, role: query.role, at: query.at, idempotencyKey: headers['idempotency-key'] };
        if (query.dryRun) return [200, await dryRun(context, params.name, upload)] as const;
        const { batch, repeated } = await ingest(context, params.name, upload);
        return [repeated ? 200 : 201, batch] as const;
      });
      return reply.code(status as 200).send(answer);
    },
  );

  api.post(
    '/v1/preview',
    {
      config: {
        scope: 'ingest',
        datasets: 'filtered',
        streamedBody: { 'multipart/form-data': z.object({ definition: z.string().optional(), file: binary }) },
      },
      schema: {
        summary: 'Try a definition on a file',
        description: '`definition` is the JSON of a dataset, whose name may be left out. Nothing is stored.',
        tags,
        response: { 200: definitionTrialSchema },
      },
    },
    (request) =>
      withUpload(request, context.config, ['definition'], ({ file, fields }) => {
        const { limits } = context.config;
        const given = parseWith(z.looseObject({}), parseField('definition', fields.definition, limits) ?? {});
        return tryDefinition(context, parseDefinition({ name: 'preview', ...given }, limits), file);
      }),
  );

  api.get(
    '/v1/datasets/:name/batches',
    {
      config: { scope: 'read' },
      schema: {
        summary: 'List batches, oldest first',
        tags,
        params: nameParams,
        querystring: pageQuery,
        response: { 200: pageSchema(batchSchema) },
      },
    },
    async ({ params, query }) => listBatches(context, await getDataset(context, params.name), query),
  );

  api.delete(
    '/v1/datasets/:name/batches/:id',
    {
      config: { scope: 'admin' },
      schema: {
        summary: 'Take a batch back',
        tags,
        params: nameParams.extend(idParams.shape),
        response: { 204: noContent },
      },
    },
    async ({ params }, reply) => {
      await deleteBatch(context, await getDataset(context, params.name), params.id);
      return reply.code(204).send();
    },
  );
}

import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { getDataset } from '../../../lib/datasets/dataset.js';
import { columnSchema, definitionSchema } from '../../../lib/datasets/definition.js';
import type { Context } from '../../../lib/platform/context.js';
import {
  type DatasetAnswer,
  answerFields,
  datasetSchema,
  listDatasets,
  presentDatasets,
} from '../../../lib/runs/overview.js';
import { createDataset, deleteColumn, patchDataset, putColumn, putDataset } from '../../../lib/registration/edits.js';
import { type Editor, type Registered, unregister } from '../../../lib/registration/registration.js';
import { type Api, columnParams, nameParams, noContent, pageQuery, pageSchema } from '../schemas.js';

const tags = ['datasets'];
const admin = { scope: 'admin' } as const;
const ignored = z.unknown().optional().describe('Ignored, so that an answer can be sent back.');

/** Lets what `GET` answered be sent back. */
export const replacementSchema = definitionSchema
  .partial({ name: true })
  .extend(
    Object.fromEntries(Object.keys(answerFields).map((key) => [key, ignored])) as Record<
      keyof typeof answerFields,
      typeof ignored
    >,
  );

export function withoutAnswerFields<T extends object>(body: T): Omit<T, keyof typeof answerFields> {
  return Object.fromEntries(Object.entries(body).filter(([key]) => !Object.hasOwn(answerFields, key))) as T;
}

export function datasetRoutes(api: Api, context: Context): void {
  const editor = ({ access }: FastifyRequest): Editor => ({ ...context, limited: access.datasets !== undefined });
  const answer = async ({ dataset, warnings }: Omit<Registered, 'created'>): Promise<DatasetAnswer> =>
    (await presentDatasets(context, [dataset], warnings))[0];
  const response = { 200: datasetSchema };

  api.post(
    '/v1/datasets',
    {
      config: { ...admin, datasets: 'filtered' },
      schema: { summary: 'Register a dataset', tags, body: definitionSchema, response: { 201: datasetSchema } },
    },
    async (request, reply) => {
      request.access.require(request.body.name);
      const registered = await createDataset(editor(request), request.body);
      return reply
        .code(201)
        .header('location', `/v1/datasets/${request.body.name}`)
        .send(await answer(registered));
    },
  );

  api.get(
    '/v1/datasets',
    {
      config: { scope: 'read', datasets: 'filtered' },
      schema: {
        summary: 'List datasets by name',
        tags,
        querystring: pageQuery,
        response: { 200: pageSchema(datasetSchema) },
      },
    },
    ({ access, query }) => listDatasets(context, access.datasets, query),
  );

  api.get(
    '/v1/datasets/:name',
    {
      config: { scope: 'read' },
      schema: { summary: 'Get a dataset and its state', tags, params: nameParams, response },
    },
    async ({ params }) => answer({ dataset: await getDataset(context, params.name), warnings: [] }),
  );

  api.put(
    '/v1/datasets/:name',
    {
      config: admin,
      schema: {
        summary: 'Create or replace a dataset',
        description: 'Inferred columns and credentials that the body leaves out are kept.',
        tags,
        params: nameParams,
        body: replacementSchema,
        response: { ...response, 201: datasetSchema },
      },
    },
    async (request, reply) => {
      const registered = await putDataset(editor(request), request.params.name, withoutAnswerFields(request.body));
      return reply.code(registered.created ? 201 : 200).send(await answer(registered));
    },
  );

  api.patch(
    '/v1/datasets/:name',
    {
      config: admin,
      schema: {
        summary: 'Change some settings',
        description: 'A JSON merge patch: objects merge, lists are replaced, and null restores a default.',
        tags,
        params: nameParams,
        body: z.record(z.string(), z.unknown()),
        response,
      },
    },
    async (request) =>
      answer(await patchDataset(editor(request), request.params.name, withoutAnswerFields(request.body))),
  );

  api.delete(
    '/v1/datasets/:name',
    {
      config: admin,
      schema: { summary: 'Delete a dataset with its history', tags, params: nameParams, response: { 204: noContent } },
    },
    async ({ params }, reply) => {
      await unregister(context, params.name);
      return reply.code(204).send();
    },
  );

  api.put(
    '/v1/datasets/:name/columns/:column',
    {
      config: admin,
      schema: {
        summary: 'Add or replace a column',
        tags,
        params: columnParams,
        body: columnSchema.partial({ name: true, type: true }),
        response,
      },
    },
    async (request) =>
      answer(await putColumn(editor(request), request.params.name, request.params.column, request.body)),
  );

  api.delete(
    '/v1/datasets/:name/columns/:column',
    {
      config: admin,
      schema: { summary: 'Stop monitoring a column', tags, params: columnParams, response: { 204: noContent } },
    },
    async (request, reply) => {
      await deleteColumn(editor(request), request.params.name, request.params.column);
      return reply.code(204).send();
    },
  );
}

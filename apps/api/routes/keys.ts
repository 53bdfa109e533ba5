import { z } from 'zod';
import { nameSchema, text } from '../../../lib/datasets/fields.js';
import type { Context } from '../../../lib/platform/context.js';
import { createKey, getKey, keySchema, listKeys, revokeKey, SCOPES } from '../../../lib/platform/keys.js';
import { type Api, idParams, noContent, pageQuery, pageSchema } from '../schemas.js';

const tags = ['keys'];

/** Closed to keys that are limited to datasets, which could otherwise make themselves a wider one. */
const config = { scope: 'admin' } as const;

const newKeySchema = z.strictObject({
  name: text(200).default('unnamed').describe('Who or what will use it.'),
  scopes: z.array(z.enum(SCOPES)).min(1).max(10),
  datasets: z
    .array(nameSchema)
    .min(1, 'name at least one dataset, or leave it out for all')
    .max(1000)
    .nullish()
    .describe('Limits the key to these names, which need not be registered yet.'),
});

export function keyRoutes(api: Api, context: Context): void {
  api.get(
    '/v1/access',
    {
      config: { scope: [...SCOPES], datasets: 'filtered' },
      schema: {
        summary: 'What the key of this request may do',
        tags,
        response: { 200: keySchema.pick({ scopes: true, datasets: true }) },
      },
    },
    ({ access }) => ({ scopes: access.scopes, datasets: access.datasets ?? null }),
  );

  api.post(
    '/v1/keys',
    {
      config,
      schema: {
        summary: 'Make a key',
        tags,
        body: newKeySchema,
        response: { 201: keySchema.extend({ key: z.string().describe('Shown only this once.') }) },
      },
    },
    async (request, reply) => reply.code(201).send(await createKey(context, request.body)),
  );

  api.get(
    '/v1/keys',
    {
      config,
      schema: { summary: 'List keys', tags, querystring: pageQuery, response: { 200: pageSchema(keySchema) } },
    },
    (request) => listKeys(context, request.query),
  );

  api.get(
    '/v1/keys/:id',
    { config, schema: { summary: "Get a key's scopes", tags, params: idParams, response: { 200: keySchema } } },
    (request) => getKey(context, request.params.id),
  );

  api.delete(
    '/v1/keys/:id',
    { config, schema: { summary: 'Revoke a key', tags, params: idParams, response: { 204: noContent } } },
    async (request, reply) => {
      await revokeKey(context, request.params.id);
      return reply.code(204).send();
    },
  );
}

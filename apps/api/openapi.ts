import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { packageRoot } from '../../lib/platform/paths.js';
import { PROBLEM_TYPE, problemSchema } from './problems.js';
import type { Api } from './schemas.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** By content type, the bodies of a route that reads and checks them itself. */
    streamedBody?: Record<string, z.ZodType>;
  }
}

const jsonSchemaOf = (schema: z.ZodType): object => {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input' });
  return rest;
};

const PROBLEM = {
  description: 'A problem document, whose `detail` names the cause and the remedy.',
  content: { [PROBLEM_TYPE]: { schema: { $ref: '#/components/schemas/Problem' } } },
};

type Operation = { responses: Record<string, unknown> };

/** Call before adding routes. */
export async function document(api: Api): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as Record<
    string,
    string
  >;
  await api.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Driftline', version, description },
      components: {
        securitySchemes: { key: { type: 'http', scheme: 'bearer' } },
        schemas: { Problem: jsonSchemaOf(problemSchema) },
      },
    },
    transform(input) {
      const { schema, url } = jsonSchemaTransform(input);
      const { scope, streamedBody } = input.route.config ?? {};
      const content =
        streamedBody &&
        Object.fromEntries(Object.entries(streamedBody).map(([type, body]) => [type, { schema: jsonSchemaOf(body) }]));
      const needs = scope && `Needs a key with the scope ${[...new Set([scope, 'admin'].flat())].join(' or ')}.`;
      const description = [schema?.description, needs].filter(Boolean).join(' ') || undefined;
      return {
        url,
        schema: { ...schema, description, security: scope ? [{ key: [] }] : [], ...(content && { body: { content } }) },
      };
    },
    transformObject(input) {
      const spec = 'openapiObject' in input ? input.openapiObject : {};
      const paths = Object.values(spec.paths ?? {}) as Record<string, Operation>[];
      for (const operation of paths.flatMap((path) => Object.values(path))) operation.responses.default = PROBLEM;
      return spec;
    },
  });
  await api.register(swaggerUi, {
    routePrefix: '/docs',
    theme: { title: 'Driftline API' },
    uiConfig: { validatorUrl: null },
  });
  api.get('/openapi.json', { schema: { hide: true } }, () => api.swagger());
}

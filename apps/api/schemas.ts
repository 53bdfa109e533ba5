import type {
  FastifyInstance,
  FastifyBaseLogger,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { columnNameSchema, nameSchema } from '../../lib/datasets/fields.js';

export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export const pageQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  cursor: z.string().max(8192).optional(),
});

export const datasetQuery = pageQuery.extend({ dataset: nameSchema.optional() });

export function pageSchema<T extends z.ZodType>(item: T) {
  return z.object({ items: z.array(item), nextCursor: z.string().nullable() });
}

export const nameParams = z.object({ name: nameSchema });
export const columnParams = nameParams.extend({ column: columnNameSchema });
export const binary = z.string().meta({ format: 'binary' });
export const idParams = z.object({ id: z.guid() });
export const flag = z.enum(['true', 'false']).transform((value) => value === 'true');
export const noContent = z.undefined().describe('Done.');

import { Readable } from 'node:stream';
import { z } from 'zod';
import type { Context } from '../../../lib/platform/context.js';
import { readGauges } from '../gauges.js';
import { exposition } from '../prometheus.js';
import { type Api, flag } from '../schemas.js';

export function metricRoutes(api: Api, context: Context): void {
  api.get(
    '/metrics',
    {
      config: { scope: 'read' },
      schema: {
        summary: 'Prometheus metrics',
        tags: ['operations'],
        querystring: z.strictObject({ scores: flag.optional().describe('`false` leaves out the series per column.') }),
        response: {
          200: { description: 'The text format of Prometheus.', content: { 'text/plain': { schema: z.any() } } },
        },
      },
    },
    async (request, reply) => {
      const gauges = await readGauges(context, request.query.scores ?? true);
      return reply.type('text/plain; version=0.0.4; charset=utf-8').send(Readable.from(exposition(gauges)));
    },
  );
}

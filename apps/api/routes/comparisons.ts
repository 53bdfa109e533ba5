import { z } from 'zod';
import { compare, compareRequestSchema, comparisonSchema } from '../../../lib/comparisons/compare.js';
import { fitFile, fitFormSchema, fitJson } from '../../../lib/comparisons/fit-sources.js';
import { fitRequestSchema, fitsSchema } from '../../../lib/comparisons/fit.js';
import type { Context } from '../../../lib/platform/context.js';
import { readJsonBytes, withUpload } from '../bodies.js';
import { type Api, binary } from '../schemas.js';

const tags = ['comparisons'];
const access = { scope: 'read', datasets: 'filtered' } as const;
const FORM_FIELDS = Object.keys(fitFormSchema.shape);
const formSchema = z.object({
  file: binary,
  ...Object.fromEntries(FORM_FIELDS.map((name) => [name, z.string().optional().describe('JSON.')])),
});

export function comparisonRoutes(api: Api, context: Context): void {
  const { config } = context;

  api.post(
    '/v1/compare',
    {
      config: { ...access, streamedBody: { 'application/json': compareRequestSchema } },
      schema: {
        summary: 'Score two samples by every metric',
        description: 'Always exact, and with no `minRows`.',
        tags,
        response: { 200: comparisonSchema },
      },
    },
    async (request) => compare(await readJsonBytes(request, config), config.limits),
  );

  api.post(
    '/v1/fit',
    {
      config: { ...access, streamedBody: { 'application/json': fitRequestSchema, 'multipart/form-data': formSchema } },
      schema: {
        summary: 'Rank known distributions, closest first',
        description:
          'Give `values`, `points` or a stored window, or a CSV or Parquet file with one column of values or two of points.',
        tags,
        response: { 200: fitsSchema },
      },
    },
    async (request) =>
      request.isMultipart()
        ? withUpload(request, config, FORM_FIELDS, ({ file, fileField, fields }) =>
            fitFile(context, file, fileField, fields),
          )
        : fitJson(context, await readJsonBytes(request, config), request.access.require),
  );
}

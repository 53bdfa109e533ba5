import { z } from 'zod';
import { binsSchema } from '../datasets/definition.js';
import { columnNameSchema, instantSchema, nameSchema } from '../datasets/fields.js';
import { checkBins, parseWith } from '../datasets/validate.js';
import { UserError } from '../platform/errors.js';
import { parseJson } from '../platform/json.js';
import type { Limits } from '../platform/limits.js';
import { numericFromValues } from '../aggregates/profiles/numeric.js';
import type { NumericProfile } from '../aggregates/profiles/profile.js';
import { distributionSchema, partialDistributionSchema } from '../metrics/distributions/schema.js';
import { fitPoints, fitProfile } from '../metrics/distributions/fit.js';
import { cellsSchema, invalidCellWarnings, numericFromCells } from './cells.js';
import { scoresSchema } from './compare.js';
import { threadTask } from '../platform/threads.js';

// Everything here runs on a worker thread.

const EVERY_DISTRIBUTION = distributionSchema.options.map((family) =>
  partialDistributionSchema.parse({ name: family.shape.name.value }),
);

export const fitOptionsSchema = z.strictObject({
  distributions: z
    .array(partialDistributionSchema)
    .min(1)
    .max(100)
    .default(EVERY_DISTRIBUTION)
    .describe('Parameters left out are estimated.'),
  bins: binsSchema.optional(),
});

export const fitRequestSchema = fitOptionsSchema.extend({
  values: cellsSchema.optional(),
  points: z
    .array(z.tuple([z.number(), z.number()]))
    .min(2)
    .optional()
    .describe('[x, y] on a density curve.'),
  dataset: nameSchema.optional(),
  column: columnNameSchema.optional(),
  window: instantSchema.optional().describe('Any instant in it. Default: the latest one checked.'),
});

export const fitsSchema = z.object({
  items: z.array(
    z.object({
      distribution: partialDistributionSchema,
      metrics: scoresSchema,
      coverage: z.number().optional(),
      exact: z.boolean().optional(),
      errorBound: z.number().optional(),
      warnings: z.array(z.string()),
    }),
  ),
  warnings: z.array(z.string()),
});

export type FitOptions = z.infer<typeof fitOptionsSchema>;
export type Fits = z.infer<typeof fitsSchema>;
export type StoredFitRequest = FitOptions & { dataset: string; column: string; window?: string };

export function fitValues(profile: NumericProfile, { distributions, bins }: FitOptions, warnings: string[] = []): Fits {
  checkBins(bins, 'numeric', 'bins');
  if (profile.count === 0) throw new UserError('values: there is no number among them to fit.', 422);
  return { items: fitProfile(profile, distributions, { bins }), warnings };
}

function fitCurve(
  xs: Float64Array,
  ys: Float64Array,
  { distributions, bins }: FitOptions,
  warnings: string[] = [],
): Fits {
  if (bins !== undefined) throw new UserError('bins: points are not binned. Leave it out.');
  const negative = ys.findIndex((y) => y < 0);
  if (negative >= 0)
    throw new UserError(
      `points[${negative}]: y is ${ys[negative]}, and a density is never negative. Each point is [x, y].`,
      422,
    );
  return { items: fitPoints(xs, ys, distributions), warnings };
}

/** Fits a file's one column of values, or its x and y. */
export function fitColumns([xs, ys]: Float64Array[], missingRows: number, options: FitOptions): Fits {
  const warnings = missingRows > 0 ? [`${missingRows} rows with a missing cell were left out.`] : [];
  return ys
    ? fitCurve(xs, ys, options, warnings)
    : fitValues(numericFromValues(xs, { missing: missingRows, invalid: 0 }, Infinity), options, warnings);
}

/** Fits what a JSON body holds, or hands it back when it names a stored window. */
export function fitBody(body: Uint8Array, limits: Limits): Fits | StoredFitRequest {
  const { values, points, dataset, column, window, ...options } = parseWith(
    fitRequestSchema,
    parseJson(body, limits) ?? {},
  );
  const stored = dataset ?? column ?? window;
  if ([values, points, stored].filter((given) => given !== undefined).length !== 1) {
    throw new UserError('body: give exactly one of values, points, or dataset with column and window.');
  }
  if (points)
    return fitCurve(
      Float64Array.from(points, ([x]) => x),
      Float64Array.from(points, ([, y]) => y),
      options,
    );
  if (values) {
    const profile = numericFromCells(values);
    return fitValues(profile, options, invalidCellWarnings('values', values, profile));
  }
  if (dataset === undefined || column === undefined)
    throw new UserError(`${dataset === undefined ? 'dataset' : 'column'}: is required to fit a stored window.`);
  return { ...options, dataset, column, window };
}

export const fitBodyOnThread = threadTask(import.meta.url, fitBody);
export const fitValuesOnThread = threadTask(import.meta.url, fitValues);
export const fitColumnsOnThread = threadTask(import.meta.url, fitColumns, {
  moved: (columns) => columns.map(({ buffer }) => buffer),
});

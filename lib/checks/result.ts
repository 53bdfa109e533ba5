import { z } from 'zod';
import { STATUSES } from '../detectors/verdict.js';
import { SKIP_REASONS } from '../metrics/measurement.js';

export const segmentSchema = z.object({
  column: z.string(),
  value: z.string().describe('Empty for the rows whose value is blank.'),
});

export const resultSchema = z.object({
  windowStart: z.string(),
  windowEnd: z.string(),
  baselineStart: z.string().nullable(),
  baselineEnd: z.string().nullable(),
  column: z.string().nullable().describe('Null for `volume`.'),
  segment: segmentSchema.nullable(),
  metric: z.string(),
  value: z.number().nullable(),
  pValue: z.number().nullable(),
  threshold: z.number().nullable(),
  status: z.enum(STATUSES),
  reason: z.enum(SKIP_REASONS).nullable(),
  exact: z.boolean(),
  errorBound: z.number(),
  rows: z.number(),
  baselineRows: z.number().nullable(),
  warnings: z.array(z.string()),
});

/** A verdict as the API gives it. */
export type Result = z.infer<typeof resultSchema>;

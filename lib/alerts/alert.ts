import { z } from 'zod';
import { segmentSchema } from '../checks/result.js';

export const RESOLUTIONS = ['recovered', 'new_normal', 'withdrawn'] as const;
export type Resolution = (typeof RESOLUTIONS)[number];

const crossingSchema = z.object({ metric: z.string(), value: z.number(), threshold: z.number() });

export const alertSchema = z.object({
  id: z.string(),
  dataset: z.string(),
  column: z.string().nullable().describe('Null for `volume`.'),
  segment: segmentSchema.nullable(),
  status: z.enum(['firing', 'resolved']),
  windowStart: z.string().describe('The first window that drifted.'),
  windowEnd: z.string(),
  lastWindowStart: z.string().describe('The latest window that drifted.'),
  metrics: z.array(crossingSchema).describe('Each metric that crossed, as it stood when it first did.'),
  summary: z.string().describe('What changed, in one sentence.'),
  warnings: z.array(z.string()),
  resolution: z.enum(RESOLUTIONS).nullable(),
  resolvedWindowStart: z.string().nullable(),
  firedAt: z.string(),
  resolvedAt: z.string().nullable(),
  acknowledgedAt: z.string().nullable(),
  note: z.string().nullable(),
  url: z.string(),
});

/** An alert as the API and messages give it. */
export type Alert = z.infer<typeof alertSchema>;
export type Evidence = Pick<Alert, 'metrics' | 'summary' | 'warnings'>;

import { z } from 'zod';
import type { Profile } from '../aggregates/profiles/profile.js';
import type { Distribution } from '../metrics/distributions/schema.js';
import type { Span } from '../windows/calendar.js';

/** Gravest first. */
export const STATUSES = ['drift', 'ok', 'learning', 'recorded', 'skipped'] as const;
export type Status = (typeof STATUSES)[number];

export const SKIP_REASONS = ['no_baseline', 'too_few_rows', 'too_many_values', 'not_collected'] as const;
export type SkipReason = (typeof SKIP_REASONS)[number];

/** What a column is compared with. Reference data has no span. */
export type Baseline = { profile: Profile; span: Span | null } | { distribution: Distribution };

/** One metric of one column in one window, before any threshold. Stored as JSON. */
export interface Reading {
  metric: string;
  value: number | null;
  pValue: number | null;
  reason: SkipReason | null;
  exact: boolean;
  errorBound: number;
  rows: number;
  baselineRows: number | null;
  baseline: Span | null;
  warnings: string[];
  /** What learning a threshold needs from the profiles, so that it can be done again without them. */
  basis?: Record<string, number>;
}

export interface Verdict extends Reading {
  threshold: number | null;
  status: Status;
}

export const segmentSchema = z.object({ column: z.string(), value: z.string() });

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

export function gravest(statuses: Status[]): Status {
  return STATUSES.find((status) => statuses.includes(status)) ?? 'skipped';
}

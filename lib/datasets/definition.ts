import { z } from 'zod';
import { COLUMN_TYPES } from '../columns/catalog.js';
import { DEFAULT_EXACT_LIMIT } from '../aggregates/profiles/profile.js';
import { SENSITIVITIES } from '../detectors/policy.js';
import { distributionSchema } from '../metrics/distributions/schema.js';
import { type Calendar, WEEK_STARTS, WINDOW_UNITS } from '../windows/calendar.js';
import { columnNameSchema, instantSchema, nameSchema, text } from './fields.js';
import { formatSchema } from './format.js';
import { sourceSchema } from './source.js';

/** Lets `"previous"` stand for `{ "type": "previous" }`. */
const spelledOut = (value: unknown): unknown => (typeof value === 'string' ? { type: value } : value);

const windowBaselines = [
  z.strictObject({ type: z.literal('previous') }),
  z.strictObject({ type: z.literal('rolling'), windows: z.int().min(1).max(1000) }),
  z.strictObject({ type: z.literal('seasonal'), lag: z.int().min(1).max(10_000) }),
  z.strictObject({ type: z.literal('fixed'), from: instantSchema, to: instantSchema }),
  z.strictObject({ type: z.literal('reference') }),
] as const;

export const baselineSchema = z.preprocess(spelledOut, z.discriminatedUnion('type', windowBaselines));

const distributionBaseline = z.discriminatedUnion(
  'name',
  distributionSchema.options.map((law) =>
    (law as z.ZodObject).safeExtend({ type: z.literal('distribution') }),
  ) as unknown as [z.ZodObject],
) as unknown as z.ZodType<{ type: 'distribution' } & z.infer<typeof distributionSchema>> & z.core.$ZodTypeDiscriminable;

const columnBaselineSchema = z.preprocess(
  spelledOut,
  z.discriminatedUnion('type', [...windowBaselines, distributionBaseline]),
);

const thresholdSchema = z.union([z.number().nonnegative(), z.literal('auto')], {
  error: 'must be a number of at least 0, or "auto"',
});

export const binsSchema = z.union([z.int().min(2).max(1000), z.array(z.number()).min(1).max(1000)], {
  error: 'must be a count from 2 to 1000, or a list of ascending edges',
});

export const columnSchema = z.strictObject({
  name: columnNameSchema,
  type: z.enum(COLUMN_TYPES),
  bins: binsSchema.optional(),
  baseline: columnBaselineSchema.optional(),
  thresholds: z
    .record(z.string(), thresholdSchema)
    .optional()
    .describe('Metric to number or "auto". Absent: the learned default set. `{}` only records.'),
});

export const timeSchema = z.strictObject({
  columns: z.array(columnNameSchema).min(1).max(7).optional().describe('Joined by a space.'),
  format: text(200).optional().describe('Unicode date tokens; detected when absent.'),
  zone: text(100).default('UTC').describe('Places times without an offset, and window edges.'),
});

export const definitionSchema = z.strictObject({
  name: nameSchema,
  source: z.preprocess(spelledOut, sourceSchema).default({ type: 'upload' }),
  time: timeSchema.optional(),
  format: formatSchema.optional(),
  window: z.enum(WINDOW_UNITS).default('week'),
  weekStart: z
    .enum(WEEK_STARTS)
    .default('monday')
    .meta({ title: 'First day of the week', description: 'Where weekly windows begin.' }),
  baseline: baselineSchema.default({ type: 'previous' }),
  columns: z.array(columnSchema).optional().describe('Inferred from the first data when absent.'),
  thresholds: z.strictObject({ volume: thresholdSchema.optional() }).optional(),
  sensitivity: z.enum(SENSITIVITIES).default('normal'),
  segments: z.array(columnNameSchema).max(20).default([]),
  channels: z.array(nameSchema).max(100).default([]),
  delayMinutes: z.number().min(0).max(527_040).default(60),
  schedule: text(200)
    .optional()
    .describe('Cron in `time.zone`; six fields give seconds. Default: as each window closes.'),
  paused: z.boolean().default(false),
  minRows: z.int().min(1).default(30),
  quietDays: z
    .array(
      z.union([z.iso.date(), z.string().refine((day) => z.iso.date().safeParse(`2024-${day}`).success)], {
        error: 'must be a date such as 2025-11-27, or a yearly one such as 12-25',
      }),
    )
    .max(1000)
    .optional()
    .describe('Days on which the number and the mix of rows are neither judged nor learned from.'),
  missingValues: z
    .array(z.union([z.string().max(1000), z.number()]))
    .max(1000)
    .default([]),
  maxRejectedShare: z.number().min(0).max(1).default(0.01),
  exactLimit: z.int().min(16).max(1_048_576).default(DEFAULT_EXACT_LIMIT),
});

export type Definition = z.infer<typeof definitionSchema>;
export type Column = z.infer<typeof columnSchema>;
export type BaselineRule = z.infer<typeof columnBaselineSchema>;
export type { Thresholds } from '../detectors/policy.js';

export interface Segment {
  column: string;
  value: string;
}

export function calendarOf({ window, weekStart, time }: Pick<Definition, 'window' | 'weekStart' | 'time'>): Calendar {
  const calendar = { unit: window, zone: time?.zone ?? 'UTC' };
  // Calendars with the same windows are equal, so that a setting without effect is no change.
  return window === 'week' && weekStart === 'sunday' ? { ...calendar, weekStart } : calendar;
}

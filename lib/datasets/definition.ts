import { z } from 'zod';
import { COLUMN_TYPES } from '../columns/catalog.js';
import { MOST_DIMENSIONS } from '../columns/embedding/vector.js';
import { DEFAULT_EXACT_LIMIT } from '../aggregates/profiles/profile.js';
import { SENSITIVITIES } from '../detectors/policy.js';
import { distributionSchema } from '../metrics/distributions/schema.js';
import { type Calendar, WEEK_STARTS, WINDOW_UNITS } from '../windows/calendar.js';
import { columnNameSchema, instantSchema, nameSchema, text } from './fields.js';
import { formatSchema } from './format.js';
import { modelSchema } from './model.js';
import { sourceSchema } from './source.js';

/** Lets `"previous"` stand for `{ "type": "previous" }`. */
const spelledOut = (value: unknown): unknown => (typeof value === 'string' ? { type: value } : value);

const windowBaselines = [
  z.strictObject({ type: z.literal('previous') }).meta({ title: 'The previous window' }),
  z
    .strictObject({
      type: z.literal('rolling'),
      windows: z.int().min(1).max(1000).meta({ title: 'Number of windows' }),
    })
    .meta({ title: 'Several previous windows' }),
  z
    .strictObject({
      type: z.literal('seasonal'),
      lag: z
        .int()
        .min(1)
        .max(10_000)
        .meta({ title: 'Windows in a season', description: '7 compares a day with the same weekday.' }),
    })
    .meta({ title: 'The same window, a season earlier' }),
  z
    .strictObject({ type: z.literal('fixed'), from: instantSchema, to: instantSchema })
    .meta({ title: 'A fixed period' }),
  z
    .strictObject({ type: z.literal('reference') })
    .meta({ title: 'Reference data', description: 'Rows that are uploaded with the role `reference`.' }),
] as const;

export const baselineSchema = z.preprocess(spelledOut, z.discriminatedUnion('type', windowBaselines));

const distributionBaseline = z.discriminatedUnion(
  'name',
  distributionSchema.options.map((family) =>
    (family as z.ZodObject).safeExtend({ type: z.literal('distribution') }),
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
  type: z.enum(COLUMN_TYPES).describe('`text` and `embedding` are never inferred.'),
  dimensions: z
    .int()
    .min(1)
    .max(MOST_DIMENSIONS)
    .optional()
    .describe("The length of an embedding's vectors. Default: the commonest in the first data."),
  formerNames: z
    .array(columnNameSchema)
    .max(100)
    .optional()
    .describe('Its history under these names counts as its own. Accepting a rename adds one.'),
  bins: binsSchema.optional().describe('How many, or their ascending edges.'),
  baseline: columnBaselineSchema.optional(),
  thresholds: z
    .record(z.string(), thresholdSchema)
    .optional()
    .describe('Metric to number or "auto". Absent: the learned default set. `{}` only records.'),
});

export const timeSchema = z.strictObject({
  columns: z
    .array(columnNameSchema)
    .min(1)
    .max(7)
    .optional()
    .meta({ title: 'Time columns', description: 'Joined by a space.' }),
  format: text(200)
    .optional()
    .meta({ title: 'Time format', description: 'Unicode date tokens; detected when absent.' }),
  zone: text(100)
    .default('UTC')
    .meta({ title: 'Time zone', description: 'Places times without an offset, and window edges.' }),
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
  onSchemaChange: z.enum(['report', 'refuse']).optional().meta({
    title: 'When the columns change',
    description:
      'With `report`, data that lacks some columns or has new ones is counted, and opens an incident. Default: `report` where the columns are inferred, else `refuse`.',
  }),
  thresholds: z
    .strictObject({
      volume: thresholdSchema.optional().meta({
        title: 'Row count threshold',
        description: 'The relative change that is drift, such as 0.5, or "auto".',
      }),
    })
    .optional(),
  sensitivity: z
    .enum(SENSITIVITIES)
    .default('normal')
    .describe('Higher catches smaller changes, with more false alarms.'),
  segments: z
    .array(columnNameSchema)
    .max(20)
    .default([])
    .describe('Each value of these columns gets profiles and alerts of its own.'),
  model: modelSchema.optional(),
  channels: z.array(nameSchema).max(100).default([]),
  delayMinutes: z
    .number()
    .min(0)
    .max(527_040)
    .default(60)
    .meta({ title: 'Delay in minutes', description: 'How long a window waits for late rows before it is checked.' }),
  schedule: text(200)
    .optional()
    .meta({
      description: 'Cron in `time.zone`; six fields give seconds. Default: as each window closes.',
      examples: ['0 6 * * *'],
    }),
  paused: z.boolean().default(false).meta({ title: 'Pause scheduled runs' }),
  minRows: z
    .int()
    .min(1)
    .default(30)
    .meta({ title: 'Fewest rows', description: 'A window or baseline with fewer values is skipped.' }),
  quietDays: z
    .array(
      z.union([z.iso.date(), z.string().refine((day) => z.iso.date().safeParse(`2024-${day}`).success)], {
        error: 'must be a date such as 2025-11-27, or a yearly one such as 12-25',
      }),
    )
    .max(1000)
    .optional()
    .meta({
      description: 'Days on which the number and the mix of rows are neither judged nor learned from.',
      examples: [['2025-11-27', '12-25']],
    }),
  missingValues: z
    .array(z.union([z.string().max(1000), z.number()]))
    .max(1000)
    .default([])
    .meta({ description: 'Cells that stand for no value.', examples: [['?', -999]] }),
  maxRejectedShare: z
    .number()
    .min(0)
    .max(1)
    .default(0.01)
    .meta({ title: 'Largest share of rejected rows', description: 'A batch with more is refused whole.' }),
  exactLimit: z
    .int()
    .min(16)
    .max(1_048_576)
    .default(DEFAULT_EXACT_LIMIT)
    .describe('Past this many distinct values, a profile becomes a summary with a known error.'),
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

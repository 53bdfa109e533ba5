import { z } from 'zod';

export const INCIDENT_KINDS = ['volume', 'values', 'schema', 'relation', 'performance'] as const;
export type IncidentKind = (typeof INCIDENT_KINDS)[number];

export const INCIDENT_RESOLUTIONS = ['recovered', 'new_normal', 'accepted', 'withdrawn'] as const;
export type IncidentResolution = (typeof INCIDENT_RESOLUTIONS)[number];

const conditionSchema = z.object({ column: z.string(), value: z.string().nullable().describe('Null is a blank.') });
export type Condition = z.infer<typeof conditionSchema>;

const rangeFields = {
  observed: z.number(),
  expected: z.number(),
  low: z.number().describe('The range that would have been ordinary.'),
  high: z.number(),
};

export const evidenceSchema = z.object({
  signal: z.string().describe('Such as `rows`, `typical_value` or `missing_share`; for a threshold, its metric.'),
  column: z.string().nullable().describe('Null for the row count.'),
  label: z.string().describe('The signal in words, such as "Typical amount where country = BR".'),
  unit: z.enum(['number', 'share']).describe("A number is in the column's own units. A share is from 0 to 1."),
  ...rangeFields,
});
export type IncidentEvidence = z.infer<typeof evidenceSchema>;

export const chartPointSchema = z.object({
  windowStart: z.string(),
  observed: z.number().nullable(),
  expected: z.number().nullable().describe('Null, with the range, where there was no forecast.'),
  low: z.number().nullable(),
  high: z.number().nullable(),
});
export type ChartPoint = z.infer<typeof chartPointSchema>;

export const incidentSchema = z.object({
  id: z.string(),
  dataset: z.string(),
  status: z.enum(['firing', 'resolved']),
  resolution: z.enum(INCIDENT_RESOLUTIONS).nullable(),
  kind: z.enum(INCIDENT_KINDS),
  windowStart: z.string().describe('The window in which it could first be told.'),
  windowEnd: z.string(),
  lastWindowStart: z.string().describe('The latest window in which it was seen.'),
  resolvedWindowStart: z.string().nullable(),
  title: z.string(),
  columns: z.array(z.string()).describe('Those whose contents are wrong, not those that moved as a consequence.'),
  where: z.array(conditionSchema).describe('The rows: all conditions hold. Empty for the whole table.'),
  rows: z.number().describe('How many rows of the first window meet `where`.'),
  evidence: z.array(evidenceSchema).describe('From the first window, the most telling first.'),
  rest: evidenceSchema.nullable().describe('The first evidence, for the rows that do not meet `where`.'),
  chart: z.array(chartPointSchema).describe('The first evidence in the windows around the start, oldest first.'),
  alerts: z.array(z.string()).describe('The ids of the alerts that it accounts for.'),
  openedAt: z.string(),
  resolvedAt: z.string().nullable(),
  acknowledgedAt: z.string().nullable(),
  note: z.string().nullable(),
  url: z.string(),
});

/** An incident as the API and messages give it. */
export type Incident = z.infer<typeof incidentSchema>;

/** An incident that a backtest or the check of a file found. It is not stored. */
export const foundIncidentSchema = incidentSchema.omit({
  id: true,
  alerts: true,
  openedAt: true,
  resolvedAt: true,
  acknowledgedAt: true,
  note: true,
  url: true,
});
export type FoundIncident = z.infer<typeof foundIncidentSchema>;

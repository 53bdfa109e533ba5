import { z } from 'zod';

/** More bars are too narrow to read. */
export const MOST_BARS = 40;

const shares = {
  baseline: z.number().nullable().describe('Share of the baseline. Null when it has no values.'),
  current: z.number().nullable().describe('Share of the window. Null when it has no values.'),
};

export const barSchema = z.object({
  label: z.string(),
  lower: z.number().nullable().describe('Excluded, unless equal to `upper`. Null for a category or the low outliers.'),
  upper: z.number().nullable().describe('Included. Null for a category or the high outliers.'),
  ...shares,
});

export const cdfPointSchema = z.object({ x: z.number(), ...shares });

export type Bar = z.infer<typeof barSchema>;

/** The dashboard draws a histogram and a CDF when there is a `range`, and otherwise one labelled bar for each entry. */
const chartSchema = z.object({
  title: z.string().optional().describe("What is drawn, where that is not the column's own values."),
  range: z
    .object({ min: z.number(), max: z.number() })
    .nullable()
    .describe('The stretch of the axis worth drawing: both sides without their outliers.'),
  histogram: z
    .array(barSchema)
    .describe('Both sides in the same bars: even widths and a bar for the outliers at each end, or one bar a value.'),
  cdf: z.array(cdfPointSchema).describe('The share of each side up to `x`, ascending. Empty for categories.'),
});

export const chartsSchema = chartSchema.extend({
  moreCharts: z.array(chartSchema).optional().describe('Other views of a text or embedding column.'),
});

export type Charts = z.infer<typeof chartsSchema>;

const statistic = z.number().nullable().describe('Null for categories, and when there are no values.');

export const statisticsSchema = z.object({
  statisticsOf: z.string().nullable().describe('What the statistics describe, such as `norm`. Null for the values.'),
  distinct: z.number().nullable().describe('Null past `exactLimit`.'),
  topShare: z.number().nullable().describe('The share of the commonest value.'),
  mean: statistic,
  deviation: statistic,
  min: statistic,
  p10: statistic,
  median: statistic,
  p90: statistic,
  max: statistic,
});

export type Statistics = z.infer<typeof statisticsSchema>;

import { z } from 'zod';
import type { Column } from '../datasets/definition.js';
import {
  COLUMN_TYPES,
  type CategoricalProfile,
  type NumericProfile,
  type Profile,
} from '../aggregates/profiles/profile.js';
import { distributionSchema } from '../metrics/distributions/schema.js';
import { theoreticalOf } from '../metrics/distributions/families.js';
import { deviation, extremes, mean, quantile, topCount } from '../metrics/summary.js';
import {
  type Charts,
  barSchema,
  categoryCharts,
  cdfPointSchema,
  curveOfDistribution,
  curveOfProfile,
  numericCharts,
} from './charts.js';
import { contributorSchema, contributors } from './contributors.js';
import { countText, sentence } from './wording.js';
import type { Baseline } from '../metrics/measurement.js';
import type { Verdict } from '../detectors/verdict.js';
import { summarise } from './summary.js';

const statistic = z.number().nullable().describe('Null for categories, and when there are no values.');

const sideSchema = z.object({
  rows: z.number().describe('Cells that hold a value.'),
  missing: z.number(),
  invalid: z.number(),
  exact: z.boolean(),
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

export const explanationSchema = z.object({
  type: z.enum(COLUMN_TYPES),
  summary: z.string().describe('What changed, in one sentence.'),
  baseline: sideSchema.nullable().describe('Null when there is none, or when it is a distribution.'),
  distribution: distributionSchema.nullable(),
  current: sideSchema,
  range: z
    .object({ min: z.number(), max: z.number() })
    .nullable()
    .describe('The stretch of the axis worth drawing: both sides without their outliers.'),
  histogram: z
    .array(barSchema)
    .describe('Both sides in the same bars: even widths and a bar for the outliers at each end, or one bar a value.'),
  cdf: z.array(cdfPointSchema).describe('The share of each side up to `x`, ascending. Empty for categories.'),
  contributors: z.array(contributorSchema).describe('The bins or categories whose share changed most.'),
});

export type Explanation = z.infer<typeof explanationSchema>;

export interface ColumnToExplain {
  column: Column;
  baseline: Baseline | undefined;
  cellsBaseline?: Baseline;
  current: Profile;
  verdicts: Verdict[];
}

const MOST_CONTRIBUTORS = 10;

function sideOf(profile: Profile): z.infer<typeof sideSchema> {
  const { count, missing, invalid, exact } = profile;
  const of = (measure: (numbers: NumericProfile) => number): number | null =>
    profile.type === 'numeric' && count > 0 ? measure(profile) : null;
  return {
    rows: count,
    missing,
    invalid,
    exact,
    distinct: exact ? profile.values.length : null,
    topShare: count > 0 ? topCount(profile) / count : null,
    mean: of(mean),
    deviation: of(deviation),
    min: of((numbers) => extremes(numbers).min),
    p10: of((numbers) => quantile(numbers, 0.1)),
    median: of((numbers) => quantile(numbers, 0.5)),
    p90: of((numbers) => quantile(numbers, 0.9)),
    max: of((numbers) => extremes(numbers).max),
  };
}

function chartsOf(before: Profile | undefined, theoretical: Explanation['distribution'], current: Profile): Charts {
  if (current.type === 'categorical') return categoryCharts(before as CategoricalProfile | undefined, current);
  const curveOf = (side: Profile | undefined) => (side?.count ? curveOfProfile(side as NumericProfile) : undefined);
  return numericCharts(
    theoretical ? curveOfDistribution(theoreticalOf(theoretical)) : curveOf(before),
    curveOf(current),
  );
}

/** One column in one window beside its baseline, ready to draw. */
export function explain({ column, baseline, cellsBaseline, current, verdicts }: ColumnToExplain): Explanation {
  const before = baseline && 'profile' in baseline ? baseline.profile : undefined;
  const distribution = baseline && 'distribution' in baseline ? baseline.distribution : null;
  const compared = baseline ?? cellsBaseline;
  const bothHaveValues = baseline && current.count > 0 && before?.count !== 0;
  return {
    type: current.type,
    summary: compared
      ? summarise({ baseline: compared, cellsBaseline, current, verdicts })
      : sentence([`the window has ${countText(current.count, 'value')}, and no baseline to compare with`]),
    baseline: before ? sideOf(before) : null,
    distribution,
    current: sideOf(current),
    ...chartsOf(before, distribution, current),
    contributors: bothHaveValues ? contributors(baseline, current, MOST_CONTRIBUTORS, column.bins) : [],
  };
}

import { z } from 'zod';
import type { Column } from '../datasets/definition.js';
import type { NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import { COLUMN_TYPES, columnType } from '../columns/catalog.js';
import { type Statistics, chartsSchema, statisticsSchema } from '../columns/charts.js';
import { type LabelledBins, contributorSchema, contributors } from '../columns/contributors.js';
import { binsAgainstDistribution, chartsAgainstDistribution } from '../columns/numeric/distribution.js';
import { countText, sentence } from '../columns/wording.js';
import { distributionSchema } from '../metrics/distributions/schema.js';
import type { Baseline } from '../metrics/measurement.js';
import type { Verdict } from '../detectors/verdict.js';
import { summarise } from './summary.js';

const sideSchema = z.object({
  rows: z.number().describe('Cells that hold a value.'),
  missing: z.number(),
  invalid: z.number(),
  exact: z.boolean(),
  ...statisticsSchema.shape,
});

export const explanationSchema = z.object({
  type: z.enum(COLUMN_TYPES),
  summary: z.string().describe('What changed, in one sentence.'),
  baseline: sideSchema.nullable().describe('Null when there is none, or when it is a distribution.'),
  distribution: distributionSchema.nullable(),
  current: sideSchema,
  ...chartsSchema.shape,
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

const NO_STATISTICS = Object.fromEntries(Object.keys(statisticsSchema.shape).map((name) => [name, null])) as Statistics;

function sideOf(profile: Profile): z.infer<typeof sideSchema> {
  const { type, count, missing, invalid, exact } = profile;
  return { rows: count, missing, invalid, exact, ...NO_STATISTICS, ...columnType(type).statistics(profile) };
}

function labelledBins(baseline: Baseline, current: Profile, { bins }: Column): LabelledBins {
  return 'profile' in baseline
    ? columnType(current.type).labelledBins(baseline.profile, current, bins)
    : binsAgainstDistribution(baseline.distribution, current as NumericProfile, bins);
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
    ...(distribution
      ? chartsAgainstDistribution(distribution, current as NumericProfile)
      : columnType(current.type).charts(before, current)),
    contributors: bothHaveValues ? contributors(labelledBins(baseline, current, column), MOST_CONTRIBUTORS) : [],
  };
}

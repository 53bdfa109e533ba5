import type { Cells, ColumnType, NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import type { BinRule } from './bins.js';
import {
  categoricalComparison,
  distributionComparison,
  type Metric,
  numericComparison,
  type Score,
} from './comparison.js';
import type { Distribution } from './distributions/schema.js';
import { theoreticalOf } from './distributions/families.js';
import { cramersV } from './definitions/cramers-v.js';
import { hellinger } from './definitions/hellinger.js';
import { jensenShannon } from './definitions/js.js';
import { binnedKullbackLeibler } from './definitions/kl-binned.js';
import { kullbackLeibler } from './definitions/kl.js';
import { kolmogorovSmirnov } from './definitions/ks.js';
import { largestShareChange } from './definitions/linf.js';
import { lostValues } from './definitions/lost-values.js';
import { newValues } from './definitions/new-values.js';
import { populationStability } from './definitions/psi.js';
import { shift } from './definitions/shift.js';
import { spike } from './definitions/spike.js';
import { topShareChange } from './definitions/top-share.js';
import { totalVariation } from './definitions/tv.js';
import { normalisedWasserstein, wasserstein } from './definitions/wasserstein.js';

export type { Score };

/** The metrics that compare values. To add one, write a file in metrics/ and a line here. */
const VALUE_METRICS = {
  kl: kullbackLeibler,
  ks: kolmogorovSmirnov,
  kl_binned: binnedKullbackLeibler,
  psi: populationStability,
  js: jensenShannon,
  hellinger,
  wasserstein,
  wasserstein_norm: normalisedWasserstein,
  cramers_v: cramersV,
  tv: totalVariation,
  linf: largestShareChange,
  new_values: newValues,
  lost_values: lostValues,
  top_share: topShareChange,
  shift,
  spike,
} satisfies Record<string, Metric>;

export type ValueMetricName = keyof typeof VALUE_METRICS;
export type MetricName = ValueMetricName | 'null_rate' | 'volume';

/** A score, or the reason that there is none. `too_few_rows` means that a side has no value at all. */
export type Outcome = Score | 'too_many_values' | 'too_few_rows';
export type Outcomes = Partial<Record<ValueMetricName, Outcome>>;

export interface CompareOptions {
  bins?: BinRule;
}

const TABLE = Object.entries(VALUE_METRICS) as [ValueMetricName, Metric][];

function namesFor(kind: keyof Metric): ValueMetricName[] {
  return TABLE.filter(([, metric]) => metric[kind]).map(([name]) => name);
}

/** Every metric of a column of this type, in the order that results are given. */
export function metricsFor(type: ColumnType): MetricName[] {
  return [...namesFor(type), 'null_rate'];
}

export const metricsAgainstDistribution: readonly ValueMetricName[] = namesFor('distribution');

function scoreAll<Result>(score: (metric: Metric) => Result | undefined): Partial<Record<ValueMetricName, Result>> {
  const results: Partial<Record<ValueMetricName, Result>> = {};
  for (const [name, metric] of TABLE) {
    const result = score(metric);
    if (result) results[name] = result;
  }
  return results;
}

/** Scores every value metric that fits the profiles' type. */
export function compareProfiles(baseline: Profile, current: Profile, { bins }: CompareOptions = {}): Outcomes {
  if (baseline.count === 0 || current.count === 0) return scoreAll((metric) => metric[current.type] && 'too_few_rows');
  if (baseline.type === 'numeric' && current.type === 'numeric') {
    const comparison = numericComparison(baseline, current, bins);
    return scoreAll((metric) => metric.numeric?.(comparison));
  }
  if (baseline.type === 'categorical' && current.type === 'categorical') {
    const comparison = categoricalComparison(baseline, current);
    return scoreAll((metric) => metric.categorical?.(comparison));
  }
  throw new TypeError('A numeric and a categorical profile cannot be compared.');
}

/** Scores `metricsAgainstDistribution`, with the distribution as the baseline. */
export function compareWithDistribution(
  distribution: Distribution,
  current: NumericProfile,
  { bins }: CompareOptions = {},
): Outcomes {
  if (current.count === 0) return scoreAll((metric) => metric.distribution && 'too_few_rows');
  const comparison = distributionComparison(theoreticalOf(distribution), current, bins);
  return scoreAll((metric) => metric.distribution?.(comparison));
}

function exactly(value: number): Score {
  return { value, exact: true, errorBound: 0, warnings: [] };
}

/** Absolute change in the share of missing and invalid cells. */
export function nullRate(baseline: Cells, current: Cells): Score {
  const [emptyBefore, emptyNow] = [baseline, current].map(({ missing, invalid }) => missing + invalid);
  const before = Math.max(1, baseline.count + emptyBefore);
  const now = Math.max(1, current.count + emptyNow);
  // One division, so that 10% to 40% is 0.3 and does not pass a threshold of 0.3.
  return exactly(Math.abs(emptyBefore * now - emptyNow * before) / (before * now));
}

/** Relative change in the number of rows. A baseline without rows counts as one row. */
export function volume(rowsPerBaselineWindow: number, rows: number): Score {
  return exactly(Math.abs(rows - rowsPerBaselineWindow) / (rowsPerBaselineWindow || 1));
}

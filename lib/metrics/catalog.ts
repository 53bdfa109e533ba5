import type { NumericProfile } from '../aggregates/profiles/profile.js';
import type { Basis } from './basis.js';
import type { BinRule } from './bins.js';
import { type ComparisonKind, type Comparisons, type Score, distributionComparison } from './comparison.js';
import type { Distribution } from './distributions/schema.js';
import { theoreticalOf } from './distributions/families.js';
import { centroidDistance } from './definitions/centroid-distance.js';
import { cramersV } from './definitions/cramers-v.js';
import { hellinger } from './definitions/hellinger.js';
import { jensenShannon } from './definitions/js.js';
import { binnedKullbackLeibler } from './definitions/kl-binned.js';
import { kullbackLeibler } from './definitions/kl.js';
import { lengthKs, normKs, projectionKs } from './definitions/ks-of-parts.js';
import { kolmogorovSmirnov } from './definitions/ks.js';
import { largestShareChange } from './definitions/linf.js';
import { lostValues } from './definitions/lost-values.js';
import { newValues } from './definitions/new-values.js';
import { nullRateMetric } from './definitions/null-rate.js';
import { populationStability } from './definitions/psi.js';
import { scriptShift } from './definitions/script-shift.js';
import { shift } from './definitions/shift.js';
import { spike } from './definitions/spike.js';
import { topShareChange } from './definitions/top-share.js';
import { totalVariation } from './definitions/tv.js';
import { volumeMetric } from './definitions/volume.js';
import { normalisedWasserstein, wasserstein } from './definitions/wasserstein.js';
import { wordShift } from './definitions/word-shift.js';
import type { Metric } from './metric.js';

/** In the order that results are given. */
export const METRICS = {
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
  word_shift: wordShift,
  script_shift: scriptShift,
  length_ks: lengthKs,
  centroid_distance: centroidDistance,
  projection_ks: projectionKs,
  norm_ks: normKs,
  null_rate: nullRateMetric,
  volume: volumeMetric,
} satisfies Record<string, Metric>;

export type MetricName = keyof typeof METRICS;

export const METRIC_NAMES = Object.keys(METRICS) as MetricName[];

const BY_NAME = new Map<string, Metric>(Object.entries(METRICS));

/** Undefined for a stored result whose metric this release does not have. */
export const metricNamed = (name: string): Metric | undefined => BY_NAME.get(name);

/** A score, or the reason that there is none. `too_few_rows` means that a side has no value at all. */
export type Outcome = Score | 'too_many_values' | 'too_few_rows';
export type Outcomes = Partial<Record<MetricName, Outcome>>;

export interface CompareOptions {
  bins?: BinRule;
}

export function metricsOf(kind: ComparisonKind): MetricName[] {
  return METRIC_NAMES.filter((name) => METRICS[name].score[kind]);
}

/** The metrics that get a learned threshold when a column names none. */
export function defaultMetricsOf(kind: ComparisonKind): MetricName[] {
  return [...METRIC_NAMES.filter((name) => METRICS[name].defaultFor?.includes(kind)), 'null_rate'];
}

/** A metric as it applies to one kind of comparison. */
interface Scorer<Kind extends ComparisonKind> {
  name: MetricName;
  score(comparison: Comparisons[Kind]): Score | 'too_many_values';
  basis?(comparison: Comparisons[Kind]): Basis;
}

const scorers = new Map<ComparisonKind, Scorer<ComparisonKind>[]>();

/** Those of every metric that fits. */
export function scorersOf<Kind extends ComparisonKind>(kind: Kind): Scorer<Kind>[] {
  if (!scorers.has(kind)) {
    const fitting = metricsOf(kind).map((name) => {
      const metric: Metric = METRICS[name];
      return { name, score: metric.score[kind]!, basis: metric.basis?.[kind] };
    });
    scorers.set(kind, fitting);
  }
  return scorers.get(kind)!;
}

/** Scores every metric that fits. There is no comparison when a side has no value. */
export function scoreMetrics<Kind extends ComparisonKind>(
  kind: Kind,
  comparison: Comparisons[Kind] | undefined,
): Outcomes {
  return Object.fromEntries(
    scorersOf(kind).map(({ name, score }) => [name, comparison ? score(comparison) : 'too_few_rows']),
  );
}

/** Scores the metrics of `distribution`, with the distribution as the baseline. */
export function compareWithDistribution(
  distribution: Distribution,
  current: NumericProfile,
  { bins }: CompareOptions = {},
): Outcomes {
  const comparison = current.count > 0 ? distributionComparison(theoreticalOf(distribution), current, bins) : undefined;
  return scoreMetrics('distribution', comparison);
}

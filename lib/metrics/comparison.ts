import type { CategoricalProfile, NumericProfile } from '../aggregates/profiles/profile.js';
import { type Aligned, alignCategories, alignNumbers, type Gaps, gapsOf } from './alignment.js';
import { type BinCounts, type BinRule, binCountOf, distributionBins, numericBinCounts, sharesOf } from './bins.js';
import { type CategoryBins, categoryBins } from './category-bins.js';
import type { Theoretical } from './distributions/families.js';

export interface Score {
  value: number;
  pValue?: number;
  exact: boolean;
  /** How far off `value` can be. For a binned metric it is how far off the shares behind it can be. */
  errorBound: number;
  warnings: string[];
}

/** Each bin's share of the baseline, `p`, and of the current window, `q`. */
export interface Shares {
  p: Float64Array;
  q: Float64Array;
}

/** What the metrics of one comparison share, so that it is worked out once. */
export interface Comparison {
  exact: boolean;
  errorBound: number;
  warnings: string[];
  /** Before those that are empty on both sides are dropped. */
  binCount: number;
  shares: Shares;
  /** Never zero. */
  smoothed: Shares;
}

export interface NumericComparison extends Comparison {
  baseline: NumericProfile;
  current: NumericProfile;
  aligned: Aligned<Float64Array>;
  gaps: Gaps;
}

export interface CategoricalComparison extends Comparison {
  baseline: CategoricalProfile;
  current: CategoricalProfile;
  aligned: Aligned<string[]>;
  bins: CategoryBins;
}

export interface DistributionComparison extends Comparison {
  theoretical: Theoretical;
  current: NumericProfile;
}

/** A folder of lib/columns that compares in a way of its own adds it here with `declare module`. */
export interface Comparisons {
  numeric: NumericComparison;
  categorical: CategoricalComparison;
  distribution: DistributionComparison;
}

export type ComparisonKind = keyof Comparisons;

export function exactScore(value: number): Score {
  return { value, exact: true, errorBound: 0, warnings: [] };
}

/** A score that is as certain as its comparison, unless `own` says otherwise. */
export function scoreOf({ exact, errorBound, warnings }: Comparison, value: number, own?: Partial<Score>): Score {
  const score = { value, exact, errorBound, warnings: warnings.slice() };
  return own ? Object.assign(score, own) : score;
}

/** Added to every bin's count, so that an empty bin has a finite logarithm (Jeffreys' prior). */
const SMOOTHING = 0.5;
/** Stands in for a bin that a distribution rules out, which would make a logarithm infinite. */
const LEAST_PROBABILITY = 1e-12;

const POOLED_WARNING =
  'The column has more categories than exactLimit, so the rarest were compared as one group. ' +
  'Raise exactLimit to tell them apart.';

function binShares({ baseline, current }: BinCounts): Pick<Comparison, 'shares' | 'smoothed'> {
  return {
    shares: { p: sharesOf(baseline), q: sharesOf(current) },
    smoothed: { p: sharesOf(baseline, SMOOTHING), q: sharesOf(current, SMOOTHING) },
  };
}

export function numericComparison(
  baseline: NumericProfile,
  current: NumericProfile,
  rule: BinRule | undefined,
): NumericComparison {
  const aligned = alignNumbers(baseline, current);
  const { shares, smoothed } = binShares(numericBinCounts(baseline, current, rule));
  return {
    baseline,
    current,
    exact: baseline.exact && current.exact,
    errorBound: Math.min(1, baseline.rankError / baseline.count + current.rankError / current.count),
    warnings: [],
    binCount: binCountOf(rule),
    aligned,
    gaps: gapsOf(aligned, baseline.count, current.count),
    shares,
    smoothed,
  };
}

export function categoricalComparison(
  baseline: CategoricalProfile,
  current: CategoricalProfile,
): CategoricalComparison {
  const aligned = alignCategories(baseline, current);
  const bins = categoryBins(baseline, current, aligned);
  const { shares, smoothed } = binShares(bins);
  const exact = baseline.exact && current.exact;
  const pool = bins.values.length - 1;
  const errorBound = exact ? 0 : Math.max(shares.p[pool], shares.q[pool]);
  const [warnings, binCount] = [exact ? [] : [POOLED_WARNING], aligned.values.length];
  return { baseline, current, exact, errorBound, warnings, binCount, aligned, bins, shares, smoothed };
}

export function distributionComparison(
  theoretical: Theoretical,
  current: NumericProfile,
  rule: BinRule | undefined,
): DistributionComparison {
  const bins = distributionBins(theoretical, current, rule);
  return {
    theoretical,
    current,
    exact: current.exact,
    errorBound: current.rankError / current.count,
    warnings: [],
    binCount: binCountOf(rule),
    shares: { p: bins.baseline, q: sharesOf(bins.current) },
    smoothed: { p: bins.baseline.map((p) => Math.max(p, LEAST_PROBABILITY)), q: sharesOf(bins.current, SMOOTHING) },
  };
}

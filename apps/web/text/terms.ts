import type { Alert, Column, Dataset, Result, Segment } from '../api/shapes.js';
import { counted } from './numbers.js';

const METRIC_MEANINGS: Partial<Record<string, string>> = {
  ks: 'Largest gap between the two cumulative curves',
  kl: 'Kullback–Leibler divergence over distinct values',
  kl_binned: 'Kullback–Leibler divergence over bins',
  psi: 'Population stability index',
  js: 'Jensen–Shannon distance',
  hellinger: 'Hellinger distance',
  wasserstein: 'Area between the cumulative curves, in the column’s unit',
  wasserstein_norm: 'Area between the cumulative curves, in deviations of the baseline',
  cramers_v: 'Cramér’s V: how well the category tells the two sides apart',
  tv: 'Share of values that would have to change category',
  linf: 'Largest change in one category’s share',
  new_values: 'Share of values that the baseline never had',
  lost_values: 'Share of the baseline whose values are gone',
  top_share: 'Change in the share of the commonest value',
  shift: 'How far the distribution moved as a whole',
  spike: 'Largest share of one value that was rare or absent before',
  null_rate: 'Change in the share of missing and invalid cells',
  volume: 'Relative change in the number of rows',
};

export const metricMeaning = (metric: string): string => METRIC_MEANINGS[metric] ?? '';

export const SKIP_REASONS: Record<NonNullable<Result['reason']>, string> = {
  no_baseline: 'no baseline to compare with',
  too_few_rows: 'too few rows',
  too_many_values: 'too many distinct values',
  not_collected: 'not collected in this window',
};

export const RESOLUTIONS: Record<NonNullable<Alert['resolution']>, string> = {
  recovered: 'Recovered',
  new_normal: 'Settled at a new level',
  withdrawn: 'Withdrawn',
};

export const WINDOW_ADJECTIVES: Record<Dataset['window'], string> = {
  hour: 'Hourly',
  day: 'Daily',
  week: 'Weekly',
  month: 'Monthly',
};

export const columnCount = ({ columns }: Dataset): string =>
  columns ? counted(columns.length, 'column') : 'no columns yet';
export const columnName = (column: string | null): string => column ?? 'Row count';
export const segmentName = ({ column, value }: Segment): string => `${column} = ${value}`;

/** Follows "compared with". */
export function baselineName(baseline: NonNullable<Column['baseline']>, unit: Dataset['window']): string {
  switch (baseline.type) {
    case 'previous':
      return `the previous ${unit}`;
    case 'rolling':
      return `the previous ${counted(baseline.windows, unit)}`;
    case 'seasonal':
      return `${counted(baseline.lag, unit)} earlier`;
    case 'fixed':
      return 'a fixed period';
    case 'reference':
      return 'reference data';
    case 'distribution':
      return `a ${baseline.name} distribution`;
  }
}

/** For a field that names a dataset or a channel. */
export const NAME_RULE = {
  pattern: '[A-Za-z0-9][A-Za-z0-9._\\-]{0,127}',
  hint: 'Letters, digits, dots, hyphens and underscores.',
};

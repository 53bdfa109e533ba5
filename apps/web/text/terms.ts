import type { Column, Dataset, Incident, Result } from '../api/shapes.js';
import { inWords } from '../forms/schema.js';
import { counted } from './numbers.js';

/** Each metric's `description` from lib/metrics, which scripts/build-web.js writes into the bundle. */
declare const METRIC_DESCRIPTIONS: Partial<Record<string, string>>;

export const METRIC_NAMES = Object.keys(METRIC_DESCRIPTIONS);
export const metricMeaning = (metric: string): string => METRIC_DESCRIPTIONS[metric] ?? '';

export const SKIP_REASONS: Record<NonNullable<Result['reason']>, string> = {
  no_baseline: 'no baseline to compare with',
  too_few_rows: 'too few rows',
  too_many_values: 'too many distinct values',
  not_collected: 'not collected in this window',
};

export const RESOLUTIONS: Record<NonNullable<Incident['resolution']>, string> = {
  recovered: 'Recovered',
  new_normal: 'Settled at a new level',
  accepted: 'Accepted as the new normal',
  withdrawn: 'Withdrawn',
};

export const INCIDENT_KINDS: Record<Incident['kind'], string> = {
  volume: 'Volume',
  values: 'Values',
  schema: 'Schema',
  relation: 'Relation',
  performance: 'Performance',
};

export const WINDOW_ADJECTIVES: Record<Dataset['window'], string> = {
  hour: 'Hourly',
  day: 'Daily',
  week: 'Weekly',
  month: 'Monthly',
};

const VALUE_NAMES = new Map([
  ['numeric', 'Numbers'],
  ['categorical', 'Categories'],
  ['text', 'Text'],
  ['embedding', 'Embeddings'],
  ['dmy', 'Day, month, year'],
  ['mdy', 'Month, day, year'],
  ['ymd', 'Year, month, day'],
  [',', 'Comma'],
  [';', 'Semicolon'],
  ['\t', 'Tab'],
  [' ', 'Space'],
  ['csv', 'CSV'],
  ['json', 'JSON'],
  ['ndjson', 'NDJSON'],
  ['xlsx', 'Excel'],
]);

/** One of the values that a setting may take, in words. */
export const valueName = (value: string): string => VALUE_NAMES.get(value) ?? inWords(value);

export const columnCount = ({ columns }: Dataset): string =>
  columns ? counted(columns.length, 'column') : 'no columns yet';
export const columnName = (column: string | null): string => column ?? 'Row count';
export const segmentName = ({ column, value }: Incident['where'][number]): string =>
  value ? `${column} = ${value}` : `${column} is blank`;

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

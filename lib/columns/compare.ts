import type { ColumnType, Profile } from '../aggregates/profiles/profile.js';
import { type CompareOptions, type MetricName, type Outcomes, metricsOf, scoreMetrics } from '../metrics/catalog.js';
import { columnType } from './catalog.js';

/** Every metric of a column of this type, in the order that results are given. */
export function metricsFor(type: ColumnType): MetricName[] {
  return [...metricsOf(columnType(type).comparedAs), 'null_rate'];
}

/** Scores every metric that compares the values of profiles of this type. */
export function compareProfiles(baseline: Profile, current: Profile, { bins }: CompareOptions = {}): Outcomes {
  const type = columnType(current.type);
  if (baseline.count === 0 || current.count === 0) return scoreMetrics(type.comparedAs, undefined);
  if (baseline.type !== current.type)
    throw new TypeError(`Profiles of the types ${baseline.type} and ${current.type} cannot be compared.`);
  return scoreMetrics(type.comparedAs, type.compare(baseline, current, bins));
}

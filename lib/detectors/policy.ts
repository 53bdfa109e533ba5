import type { ColumnType } from '../aggregates/profiles/profile.js';
import { COLUMN_TYPES, columnType } from '../columns/catalog.js';
import { defaultMetricsOf } from '../metrics/catalog.js';
import type { WindowUnit } from '../windows/calendar.js';

export const SENSITIVITIES = ['low', 'normal', 'high'] as const;
export type Sensitivity = (typeof SENSITIVITIES)[number];

/**
 * `margin` multiplies the ordinary change and `floor` the smallest change worth an alert. `headroom` is how much of
 * the way from the ordinary change to a bounded metric's ceiling a threshold may go. All were chosen on
 * `npm run bench:detection`.
 */
export const SENSITIVITY_FACTORS: Record<Sensitivity, { margin: number; floor: number; headroom: number }> = {
  low: { margin: 4.5, floor: 1.5, headroom: 0.8 },
  normal: { margin: 3, floor: 1, headroom: 0.6 },
  high: { margin: 2, floor: 0.6, headroom: 0.4 },
};

/** By metric: a number, or "auto" for a learned threshold. */
export type Thresholds = Partial<Record<string, number | 'auto'>>;

/** The settings that decide one column's thresholds. */
export interface ThresholdPolicy {
  type: ColumnType | 'volume';
  thresholds: Thresholds | undefined;
  sensitivity: Sensitivity;
  unit: WindowUnit;
  baseline: { type: 'previous' | 'rolling' | 'seasonal' | 'fixed' | 'reference' | 'distribution' };
}

/** Whether every window is compared with the same data or distribution. */
export function hasStaticBaseline({ baseline }: ThresholdPolicy): boolean {
  return baseline.type === 'fixed' || baseline.type === 'reference' || baseline.type === 'distribution';
}

const learned = (metrics: string[]): Thresholds => Object.fromEntries(metrics.map((metric) => [metric, 'auto']));

const COLUMN_DEFAULTS = new Map(COLUMN_TYPES.map((type) => [type, learned(columnType(type).defaultMetrics)]));
const DISTRIBUTION_DEFAULTS = learned(defaultMetricsOf('distribution'));
const VOLUME_DEFAULTS = learned(['volume']);

/** The metrics that have a threshold. */
export function thresholdsOf({ type, thresholds, baseline }: ThresholdPolicy): Thresholds {
  if (thresholds) return thresholds;
  if (type === 'volume') return VOLUME_DEFAULTS;
  return baseline.type === 'distribution' ? DISTRIBUTION_DEFAULTS : COLUMN_DEFAULTS.get(type)!;
}

import type { Profile } from '../aggregates/profiles/profile.js';
import type { Span } from '../windows/calendar.js';
import type { Basis } from './basis.js';
import type { Distribution } from './distributions/schema.js';

export const SKIP_REASONS = ['no_baseline', 'too_few_rows', 'too_many_values', 'not_collected'] as const;
export type SkipReason = (typeof SKIP_REASONS)[number];

/** What a column is compared with. Reference data has no span. */
export type Baseline = { profile: Profile; span: Span | null } | { distribution: Distribution };

/** One metric of one column in one window, before any threshold. Stored as JSON. */
export interface Measurement {
  metric: string;
  value: number | null;
  pValue: number | null;
  reason: SkipReason | null;
  exact: boolean;
  errorBound: number;
  rows: number;
  baselineRows: number | null;
  baseline: Span | null;
  warnings: string[];
  basis?: Basis;
}

import type { Measurement } from '../metrics/measurement.js';

/** Gravest first. */
export const STATUSES = ['drift', 'ok', 'learning', 'recorded', 'skipped'] as const;
export type Status = (typeof STATUSES)[number];

export interface Verdict extends Measurement {
  threshold: number | null;
  status: Status;
}

export function gravest(statuses: Status[]): Status {
  return STATUSES.find((status) => statuses.includes(status)) ?? 'skipped';
}

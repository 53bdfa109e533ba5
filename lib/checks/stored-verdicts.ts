// Results are most of what a run writes and reads, and most of their fields say nothing. So a series' stored verdicts
// leave out what is usual, and the sizes and baseline where they are those of the verdict before.
import type { Verdict } from '../detectors/verdict.js';

export type StoredVerdict = Pick<Verdict, 'metric' | 'value' | 'status'> & Partial<Verdict>;

const haveSameSides = (a: Verdict, b: Verdict): boolean =>
  a.rows === b.rows &&
  a.baselineRows === b.baselineRows &&
  a.baseline?.start === b.baseline?.start &&
  a.baseline?.end === b.baseline?.end;

function storedVerdict(verdict: Verdict, at: number, all: Verdict[]): StoredVerdict {
  const stored: StoredVerdict = { metric: verdict.metric, value: verdict.value, status: verdict.status };
  if (verdict.threshold !== null) stored.threshold = verdict.threshold;
  if (verdict.basis) stored.basis = verdict.basis;
  if (verdict.pValue !== null) stored.pValue = verdict.pValue;
  if (verdict.reason !== null) stored.reason = verdict.reason;
  if (!verdict.exact) stored.exact = false;
  if (verdict.errorBound !== 0) stored.errorBound = verdict.errorBound;
  if (verdict.warnings.length > 0) stored.warnings = verdict.warnings;
  if (at > 0 && haveSameSides(verdict, all[at - 1])) return stored;
  stored.rows = verdict.rows;
  stored.baselineRows = verdict.baselineRows;
  stored.baseline = verdict.baseline;
  return stored;
}

export const verdictsAsJson = (verdicts: Verdict[]): string => JSON.stringify(verdicts.map(storedVerdict));

/** It also reads those of release 0.1.0, which have every field. */
export function verdictsOf(all: StoredVerdict[]): Verdict[] {
  let [sides] = all;
  return all.map((stored) => {
    if (stored.rows !== undefined) sides = stored;
    return {
      metric: stored.metric,
      value: stored.value,
      pValue: stored.pValue ?? null,
      reason: stored.reason ?? null,
      exact: stored.exact ?? true,
      errorBound: stored.errorBound ?? 0,
      rows: sides.rows!,
      baselineRows: sides.baselineRows ?? null,
      baseline: sides.baseline ?? null,
      warnings: stored.warnings ?? [],
      basis: stored.basis,
      threshold: stored.threshold ?? null,
      status: stored.status,
    };
  });
}

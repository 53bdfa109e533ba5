import { LRUCache } from 'lru-cache';
import { iso } from '../platform/clock.js';
import type { Span } from '../windows/calendar.js';
import type { Result } from './result.js';
import type { Verdict } from '../detectors/verdict.js';
import type { Series } from './series.js';

/** Hundreds of results in a row have the same window and baseline, and formatting a time is the slow part. */
const times = new LRUCache<number, string>({ max: 64, memoMethod: (instant) => iso(instant) });

export function presentResult(window: Span, { column, segment }: Series, verdict: Verdict): Result {
  const {
    metric,
    value,
    pValue,
    threshold,
    status,
    reason,
    exact,
    errorBound,
    rows,
    baselineRows,
    warnings,
    baseline,
  } = verdict;
  return {
    windowStart: times.memo(window.start),
    windowEnd: times.memo(window.end),
    baselineStart: baseline ? times.memo(baseline.start) : null,
    baselineEnd: baseline ? times.memo(baseline.end) : null,
    column,
    segment,
    metric,
    value,
    pValue,
    threshold,
    status,
    reason,
    exact,
    errorBound,
    rows,
    baselineRows,
    warnings,
  };
}

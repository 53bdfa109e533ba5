import { iso, isoOrNull } from '../platform/clock.js';
import type { Span } from '../windows/calendar.js';
import type { Result } from './result.js';
import type { Verdict } from '../detectors/verdict.js';
import type { Series } from './series.js';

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
    windowStart: iso(window.start),
    windowEnd: iso(window.end),
    baselineStart: isoOrNull(baseline?.start),
    baselineEnd: isoOrNull(baseline?.end),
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

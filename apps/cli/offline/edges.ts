// An export seldom begins and ends on a window's edge, so its outer windows hold too few rows by no fault of the data.
import type { Result } from '../../../lib/checks/result.js';
import type { BatchReport } from '../../../lib/ingest/counts.js';
import { windowLabel } from '../display/results-table.js';
import { DAY_MS } from '../../../lib/windows/durations.js';

/** A window counts as whole when the rows span this much of it. */
const WHOLE = 0.9;

/** The share of a span of time that lies between the earliest row and the latest. */
export type Coverage = (start: string, end: string) => number;

export function coverageOf(reports: BatchReport[], zone: string): Coverage {
  const times = reports
    .flatMap(({ reading }) => [reading?.time?.first, reading?.time?.last])
    .filter((time) => time !== undefined)
    .sort();
  if (times.length === 0) return () => 1;
  const latest = times[times.length - 1];
  // A plain date stands for its whole day.
  const isDate = !windowLabel(latest, zone).includes(':');
  const [first, last] = [Date.parse(times[0]), Date.parse(latest) + (isDate ? DAY_MS : 0)];
  return (from, to) => {
    const [start, end] = [Date.parse(from), Date.parse(to)];
    return (Math.min(end, last) - Math.max(start, first)) / (end - start);
  };
}

export const isCut = (coverage: Coverage, start: string | null, end: string | null): boolean =>
  start !== null && end !== null && coverage(start, end) < WHOLE;

/** Takes the verdict off a row count that drifts where its window or its baseline is cut. */
export function excuseCutVolume(result: Result, coverage: Coverage): Result {
  const { metric, status, windowStart, windowEnd, baselineStart, baselineEnd, warnings } = result;
  if (metric !== 'volume' || status !== 'drift') return result;
  if (!isCut(coverage, windowStart, windowEnd) && !isCut(coverage, baselineStart, baselineEnd)) return result;
  const note = 'The rows span only part of this window or of its baseline, so their number is not judged.';
  return { ...result, status: 'recorded', threshold: null, warnings: [...warnings, note] };
}

import type { Alert, Resolution } from '../../alerts/alert.js';
import { type Entry, oneLine } from './entry.js';

const RESOLUTIONS: Record<Resolution, string> = {
  recovered: 'Recovered: the data is like it was before the alert.',
  new_normal: 'New normal: the data is steady, but still differs from before the alert.',
  withdrawn: 'Withdrawn: after a change of data or settings, it no longer counts as drift.',
};

export function utcText(instant: string): string {
  const [day, time] = instant.split('T');
  return time.startsWith('00:00') ? day : `${day} ${time.slice(0, 5)} UTC`;
}

/** Three digits, or as many more as it takes for the value to differ from its threshold. */
function crossing({ metric, value, threshold }: Alert['metrics'][number]): Entry['crossings'][number] {
  let digits = 3;
  while (digits < 17 && value.toPrecision(digits) === threshold.toPrecision(digits)) digits++;
  const round = (figure: number): string => {
    const wholeDigits = Math.min(Math.abs(figure).toFixed().length, 17);
    return String(Number(figure.toPrecision(Math.max(digits, wholeDigits))));
  };
  return { metric, value: round(value), threshold: round(threshold) };
}

function titleOf({ column, segment }: Alert): string {
  const name = column ?? 'The row count';
  if (!segment) return oneLine(name);
  return oneLine(`${name} where ${segment.column} ${segment.value ? `= ${oneLine(segment.value, 100)}` : 'is blank'}`);
}

function stateOf({ status, windowStart, lastWindowStart, resolvedWindowStart }: Alert): string {
  const windows =
    lastWindowStart === windowStart
      ? `the window starting ${utcText(windowStart)}`
      : `the windows starting ${utcText(windowStart)} through ${utcText(lastWindowStart)}`;
  if (status === 'firing') return `Firing. Drifted in ${windows}.`;
  return `Resolved${resolvedWindowStart ? ` as of ${utcText(resolvedWindowStart)}` : ''}. Drifted in ${windows}.`;
}

export function alertEntry(alert: Alert): Entry {
  return {
    title: titleOf(alert),
    url: alert.url,
    firing: alert.status === 'firing',
    state: stateOf(alert),
    summary: oneLine(alert.summary),
    resolution: alert.resolution ? RESOLUTIONS[alert.resolution] : undefined,
    crossings: alert.metrics.map(crossing),
    evidence: [],
    warnings: alert.warnings.map((warning) => oneLine(warning)),
  };
}

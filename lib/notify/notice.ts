import type { Alert, Resolution } from '../alerts/alert.js';
import type { Message } from './message.js';

/** A message in words, for channels that people read. Every string is one line of plain text, not yet escaped. */
export interface Notice {
  title: string;
  paragraphs: string[];
  entries: Entry[];
  /** Says how many alerts were left out. */
  more: string | undefined;
  link: { label: string; url: string };
}

/** One alert. */
export interface Entry {
  title: string;
  firing: boolean;
  /** Whether it still fires, and for which windows. */
  state: string;
  summary: string;
  crossings: { metric: string; value: string; threshold: string }[];
  resolution: string | undefined;
  warnings: string[];
  url: string;
}

const RESOLUTIONS: Record<Resolution, string> = {
  recovered: 'Recovered: the data is like it was before the alert.',
  new_normal: 'New normal: the data is steady, but still differs from before the alert.',
  withdrawn: 'Withdrawn: after a change of data or settings, it no longer counts as drift.',
};

/** Flattens line breaks, and drops the controls that reorder text, so that a value cannot pose as our own words. */
export function oneLine(text: string, maxLength = 2000): string {
  const flat = text
    .replace(/[\u202a-\u202e\u2066-\u2069\p{Surrogate}]/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return flat.length <= maxLength ? flat : `${flat.slice(0, maxLength - 1).replace(/\p{Surrogate}$/u, '')}…`;
}

function moment(instant: string): string {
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

function subjectOf({ column, segment }: Alert): string {
  const name = column ?? 'row volume';
  return oneLine(segment ? `${name} where ${segment.column} = ${oneLine(segment.value, 100)}` : name);
}

function stateOf({ status, windowStart, lastWindowStart, resolvedWindowStart }: Alert): string {
  const windows =
    lastWindowStart === windowStart
      ? `the window starting ${moment(windowStart)}`
      : `the windows starting ${moment(windowStart)} through ${moment(lastWindowStart)}`;
  if (status === 'firing') return `Firing. Drifted in ${windows}.`;
  return `Resolved${resolvedWindowStart ? ` as of ${moment(resolvedWindowStart)}` : ''}. Drifted in ${windows}.`;
}

function entryOf(alert: Alert): Entry {
  return {
    title: subjectOf(alert),
    firing: alert.status === 'firing',
    state: stateOf(alert),
    summary: oneLine(alert.summary),
    crossings: alert.metrics.map(crossing),
    resolution: alert.resolution ? RESOLUTIONS[alert.resolution] : undefined,
    warnings: alert.warnings.map((warning) => oneLine(warning)),
    url: alert.url,
  };
}

function subjectsOf({ alerts, total }: { alerts: Alert[]; total: number }): string {
  const names = [...new Set(alerts.map((alert) => oneLine(alert.column ?? 'row volume', 40)))];
  const named = names.slice(0, 3).join(', ') + (names.length > 3 ? ' and more' : '');
  return total > 1 ? `${named} (${total} alerts)` : named;
}

function headlineOf(message: Message): [title: string, detail?: string] {
  const { type, data } = message;
  switch (type) {
    case 'incident.opened':
      return [`${data.dataset}: ${data.incidents.map(({ title }) => title).join('; ')}`];
    case 'incident.resolved':
      return [`Resolved in ${data.dataset}: ${data.incidents.map(({ title }) => title).join('; ')}`];
    case 'drift.detected':
      return [`Drift detected in ${data.dataset}: ${subjectsOf(data)}`];
    case 'drift.resolved':
      return [`Drift resolved in ${data.dataset}: ${subjectsOf(data)}`];
    case 'data.missing':
      return [
        `Data missing in ${data.dataset} since ${moment(data.windowStart)}`,
        'Check the job that sends the rows. This is said once per outage.',
      ];
    case 'run.failed':
      return [`Run failed for ${data.dataset}`, data.summary.includes(data.error) ? undefined : `Error: ${data.error}`];
    case 'channel.test':
      return [`Test of channel ${data.channel}`];
  }
}

export function noticeOf(message: Message, maxEntries = Infinity): Notice {
  const [title, detail] = headlineOf(message);
  const { data } = message;
  const about = 'dataset' in data ? data : undefined;
  const entries = 'alerts' in data ? data.alerts.slice(0, maxEntries).map(entryOf) : [];
  const left = 'alerts' in data ? data.total - entries.length : 0;
  return {
    title: oneLine(title),
    paragraphs: (detail ? [data.summary, detail] : [data.summary]).map((paragraph) => oneLine(paragraph)),
    entries,
    more: left > 0 ? `${left} more ${left === 1 ? 'alert is' : 'alerts are'} in the dashboard.` : undefined,
    link: { label: about ? `Open ${about.dataset} in Driftline` : 'Open Driftline', url: data.url },
  };
}

/** What an entry says under its title, line by line. */
export function linesOf({ summary, state, resolution, crossings, warnings }: Entry): string[] {
  return [
    summary,
    state,
    ...(resolution ? [resolution] : []),
    ...crossings.map(({ metric, value, threshold }) => `${metric} ${value}, above the threshold of ${threshold}`),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ].filter(Boolean);
}

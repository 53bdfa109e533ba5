import { countText } from '../../explain/wording.js';
import type { AboutAlerts, AboutIncidents, Message } from '../message.js';
import { alertEntry, utcText } from './alert-entry.js';
import { type Entry, oneLine } from './entry.js';
import { incidentEntry } from './incident-entry.js';

/** A message in words, for channels that people read. Every string is one line of plain text, not yet escaped. */
export interface Notice {
  title: string;
  paragraphs: string[];
  entries: Entry[];
  /** Says how many alerts or incidents were left out. */
  more?: string;
  link: { label: string; url: string };
}

export interface NoticeOptions {
  maxEntries?: number;
  /** The zone in which the windows of incidents are named. */
  timezone?: string;
}

function moreText(left: number, noun: string): string | undefined {
  return left > 0 ? `${countText(left, `more ${noun}`)} ${left === 1 ? 'is' : 'are'} in the dashboard.` : undefined;
}

function datasetLink({ dataset, url }: { dataset: string; url: string }): Notice['link'] {
  return { label: `Open ${dataset} in Driftline`, url };
}

function columnsText({ alerts, total }: AboutAlerts): string {
  const names = [...new Set(alerts.map((alert) => oneLine(alert.column ?? 'the row count', 40)))];
  const named = names.slice(0, 3).join(', ') + (names.length > 3 ? ' and more' : '');
  return total > 1 ? `${named} (${total} alerts)` : named;
}

function alertsNotice(data: AboutAlerts, { maxEntries }: NoticeOptions, title: string, detail?: string): Notice {
  const entries = data.alerts.slice(0, maxEntries).map(alertEntry);
  return {
    title: oneLine(title),
    paragraphs: (detail ? [data.summary, detail] : [data.summary]).map((paragraph) => oneLine(paragraph)),
    entries,
    more: moreText(data.total - entries.length, 'alert'),
    link: datasetLink(data),
  };
}

function incidentsNotice(
  data: AboutIncidents,
  { maxEntries, timezone = 'UTC' }: NoticeOptions,
  opened: boolean,
): Notice {
  const { dataset, total } = data;
  const entries = data.incidents
    .map((incident) => incidentEntry(incident, timezone))
    .sort((a, b) => Number(b.firing) - Number(a.firing));
  const prefix = opened ? dataset : `Resolved in ${dataset}`;
  const suffix = opened && !entries.some(({ firing }) => firing) ? ' (since resolved)' : '';
  if (total === 1 && entries.length === 1) {
    const [{ title, url = data.url, ...entry }] = entries;
    const link = { label: 'Open the incident', url };
    return { title: `${prefix}: ${title}${suffix}`, paragraphs: [], entries: [entry], link };
  }
  const shown = entries.slice(0, maxEntries);
  return {
    title: `${prefix}: ${countText(total, 'incident')}${suffix}`,
    paragraphs: [],
    entries: shown,
    more: moreText(total - shown.length, 'incident'),
    link: datasetLink(data),
  };
}

export function noticeOf({ type, data }: Message, options: NoticeOptions = {}): Notice {
  switch (type) {
    case 'incident.opened':
    case 'incident.resolved':
      return incidentsNotice(data, options, type === 'incident.opened');
    case 'drift.detected':
      return alertsNotice(data, options, `Drift detected in ${data.dataset}: ${columnsText(data)}`);
    case 'drift.resolved':
      return alertsNotice(data, options, `Drift resolved in ${data.dataset}: ${columnsText(data)}`);
    case 'data.missing': {
      const advice = 'Check the job that sends the rows. This is said once per outage.';
      return alertsNotice(data, options, `Data missing in ${data.dataset} since ${utcText(data.windowStart)}`, advice);
    }
    case 'run.failed': {
      const error = data.summary.includes(data.error) ? undefined : `Error: ${data.error}`;
      return alertsNotice(data, options, `Run failed for ${data.dataset}`, error);
    }
    case 'run.recovered':
      return { title: oneLine(data.summary), paragraphs: [], entries: [], link: datasetLink(data) };
    case 'channel.test': {
      const link = { label: 'Open Driftline', url: data.url };
      return { title: `Test of channel ${data.channel}`, paragraphs: [oneLine(data.summary)], entries: [], link };
    }
  }
}

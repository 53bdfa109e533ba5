import { nextAnnouncement } from '../alerts/lifecycle.js';
import { datasetLink } from '../alerts/links.js';
import { type Revision, type StoredAlert, isFiring } from '../alerts/reconcile.js';
import { presentAlert } from '../alerts/store.js';
import type { Message } from '../notify/message.js';
import { iso } from '../platform/clock.js';
import type { Span } from '../windows/calendar.js';
import type { Notice, Occasion } from './occasion.js';

const MOST_ALERTS = 20;

function about({ dataset, runId, publicUrl }: Occasion, summary: string, alerts: StoredAlert[] = []) {
  const newest = alerts.toSorted((a, b) => b.window.start - a.window.start).slice(0, MOST_ALERTS);
  return {
    dataset: dataset.name,
    runId,
    url: datasetLink(publicUrl, dataset.name),
    summary,
    total: alerts.length,
    alerts: newest.map((alert) => presentAlert(alert, dataset.name, publicUrl)),
  };
}

function subjects(alerts: StoredAlert[]): string {
  const names = [...new Set(alerts.map(({ column }) => column ?? 'the row count'))];
  return names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
}

function alertMessage(occasion: Occasion, type: 'drift.detected' | 'drift.resolved', alerts: StoredAlert[]): Message {
  const { name } = occasion.dataset;
  const firing = alerts.filter(isFiring).length;
  const count = `${alerts.length} ${alerts.length === 1 ? 'alert' : 'alerts'}`;
  const state = firing === alerts.length ? '' : firing === 0 ? ', since resolved' : `, ${firing} still firing`;
  const summary =
    type === 'drift.detected'
      ? `Drift in ${subjects(alerts)} of ${name}: ${count}${state}.`
      : `Resolved for ${subjects(alerts)} of ${name}: ${count}.`;
  return { type, timestamp: iso(occasion.now), data: about(occasion, summary, alerts) };
}

/** Decides who hears of which alerts: at most one message of each type for a channel. */
export function announceAlerts(
  occasion: Occasion,
  revisions: Revision[],
): { revisions: Revision[]; notices: Notice[] } {
  const {
    channels: { alerts: channels },
    isSilenced,
  } = occasion;
  if (channels.length === 0) return { revisions, notices: [] };
  const [detected, resolved]: StoredAlert[][] = [[], []];
  const decided = revisions.map((revision): Revision => {
    const { alert, news } = revision;
    const firing = isFiring(alert);
    switch (nextAnnouncement(alert.announced, { firing, news, silenced: isSilenced(alert.column) })) {
      case 'detected':
        detected.push(alert);
        return { ...revision, alert: { ...alert, announced: firing ? 'firing' : 'resolved', told: channels } };
      case 'resolved':
        resolved.push(alert);
        return { ...revision, alert: { ...alert, announced: 'resolved' } };
      case 'defer':
        return { ...revision, alert: { ...alert, announced: 'silenced' } };
      case 'none':
        return revision;
    }
  });
  // Resolutions go first, so that a column that recovered and broke again ends as firing for its reader.
  const notices = channels.flatMap((channel): Notice[] => {
    const known = resolved.filter(({ told }) => told.includes(channel));
    return known.length ? [{ channels: [channel], message: alertMessage(occasion, 'drift.resolved', known) }] : [];
  });
  if (detected.length) notices.push({ channels, message: alertMessage(occasion, 'drift.detected', detected) });
  return { revisions: decided, notices };
}

export function missingNotice(occasion: Occasion, gaps: Span[]): Notice {
  const { name } = occasion.dataset;
  const { start, end } = gaps[gaps.length - 1];
  const others =
    gaps.length > 1 ? `, nor in ${gaps.length - 1} earlier ${gaps.length === 2 ? 'stretch' : 'stretches'}` : '';
  const data = {
    ...about(occasion, `No rows arrived for ${name} from ${iso(start)} to ${iso(end)}${others}.`),
    windowStart: iso(start),
    windowEnd: iso(end),
  };
  return { channels: occasion.channels.alerts, message: { type: 'data.missing', timestamp: iso(occasion.now), data } };
}

export function failureNotice(occasion: Occasion, error: string): Notice {
  const { name } = occasion.dataset;
  const data = { ...about(occasion, `The run of ${name} failed, so drift may go unseen.`), error };
  return {
    channels: Object.values(occasion.channels).flat(),
    message: { type: 'run.failed', timestamp: iso(occasion.now), data },
  };
}

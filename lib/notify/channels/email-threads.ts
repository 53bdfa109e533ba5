import { randomUUID } from 'node:crypto';
import type { SendMailOptions } from 'nodemailer';
import type { Incident } from '../../incidents/incident.js';
import { incidentChart } from '../chart/incident-chart.js';
import type { Message } from '../message.js';
import { incidentTitle } from '../wording/incident-entry.js';
import { noticeOf } from '../wording/notice.js';
import type { Attempt } from './channel-type.js';
import { htmlBody, textBody } from './email-body.js';

/** Keeps an email that lists a backfill's incidents small. */
const MOST_CHARTS = 5;

export interface Email {
  /** The id of the incident whose thread it belongs to. Absent for an email that starts no thread. */
  key?: string;
  /** Drawing charts takes time, so an email that everyone already has is not composed again. */
  compose(): SendMailOptions;
}

function compose(
  { id, timezone = 'UTC', openings }: Attempt,
  domain: string,
  message: Message,
  key?: string,
): SendMailOptions {
  const messageId = (deliveryId: string): string => `<${key ? `${deliveryId}.${key}` : deliveryId}@${domain}>`;
  const notice = noticeOf(message, { timezone });
  const charts = notice.entries.slice(0, MOST_CHARTS).map(({ incident }, index) => {
    const content = incident && incidentChart(incident, timezone);
    const filename = `chart-${index + 1}.png`;
    return content && { content, filename, contentType: 'image/png', cid: `${randomUUID()}@${domain}` };
  });
  const opening = key ? openings?.get(key) : undefined;
  // Gmail and Outlook keep a reply in its thread only if the subject is the same, so it has the title of that time.
  const subject =
    opening && 'dataset' in message.data
      ? `Re: [Driftline] ${message.data.dataset}: ${incidentTitle(opening)}`
      : `[Driftline] ${notice.title}`;
  return {
    // Mail programs decode "=?…?=" wherever it stands, which would let a column's name spell out another subject.
    subject: subject.replaceAll('=?', '= ?'),
    text: textBody(notice),
    html: htmlBody(
      notice,
      charts.map((chart) => chart?.cid),
    ),
    attachments: charts.filter((chart) => chart !== undefined),
    messageId: messageId(id),
    ...(opening && { inReplyTo: messageId(opening.deliveryId), references: messageId(opening.deliveryId) }),
    headers: { 'Auto-Submitted': 'auto-generated', 'X-Driftline-Type': message.type },
  };
}

/**
 * An email for each incident, so that each has a thread of its own. Incidents that were over before they were
 * announced need no thread, and share one email. Any other message is one email.
 */
export function emailsOf(attempt: Attempt, from: string): Email[] {
  const { message } = attempt;
  const domain = /@([a-z0-9.-]+)>?\s*$/i.exec(from)?.[1] ?? 'driftline.invalid';
  const email = (part: Message, key?: string): Email => ({ key, compose: () => compose(attempt, domain, part, key) });
  if (message.type !== 'incident.opened' && message.type !== 'incident.resolved') return [email(message)];

  const { type, data } = message;
  const about = (incidents: Incident[], total: number): Message => ({
    ...message,
    data: { ...data, incidents, total },
  });
  const past = data.incidents.filter(({ status }) => type === 'incident.opened' && status === 'resolved');
  const threaded = data.incidents.filter((incident) => !past.includes(incident));
  return [
    ...threaded.map((incident) => email(about([incident], 1), incident.id)),
    ...(past.length > 0 ? [email(about(past, data.total - threaded.length))] : []),
  ];
}

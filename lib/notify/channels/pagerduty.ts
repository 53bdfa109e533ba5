import { z } from 'zod';
import type { Incident } from '../../incidents/incident.js';
import { postJson, urlSchema } from '../http.js';
import { MASK } from '../secrets.js';
import { oneLine } from '../wording/entry.js';
import { incidentEntry } from '../wording/incident-entry.js';
import { noticeOf } from '../wording/notice.js';
import type { Attempt, ChannelType, Outcome } from './channel-type.js';

const SUMMARY_LENGTH = 1024;
const COMPONENT_LENGTH = 255;
/** The one answer that PagerDuty says not to retry. */
const PERMANENT_STATUSES = [400];

const schema = z
  .strictObject({
    type: z.literal('pagerduty'),
    routingKey: z
      .string()
      .regex(/^([\w-]{1,255}|\*{3})$/, 'must be the integration key: letters and digits, without spaces')
      .meta({
        title: 'Integration key',
        description: `The 32 characters of an Events API v2 integration. It is shown as ${MASK}, which keeps it.`,
        format: 'password',
      }),
    url: urlSchema.default('https://events.pagerduty.com/v2/enqueue').meta({
      title: 'Events URL',
      description: 'For an account in the EU, https://events.eu.pagerduty.com/v2/enqueue.',
    }),
  })
  .meta({ title: 'PagerDuty', description: 'One alert for each incident, resolved when the incident ends.' });

interface AlertEvent {
  event_action: 'trigger' | 'resolve';
  dedup_key: string;
}

type Post = (event: AlertEvent) => Promise<Outcome>;

function trigger(key: string, summary: string, url: string, payload: object): AlertEvent {
  const details = {
    payload: { summary: oneLine(summary, SUMMARY_LENGTH), severity: 'error', ...payload },
    client: 'Driftline',
    client_url: url,
    links: [{ href: url, text: 'Open in Driftline' }],
  };
  return { event_action: 'trigger', dedup_key: key, ...details };
}

const resolve = (key: string): AlertEvent => ({ event_action: 'resolve', dedup_key: key });

function incidentTrigger(incident: Incident, { message, timezone = 'UTC' }: Attempt): AlertEvent {
  const { title, summary, state, evidence } = incidentEntry(incident, timezone);
  return trigger(incident.id, `${incident.dataset}: ${title}`, incident.url, {
    source: incident.dataset,
    timestamp: message.timestamp,
    class: incident.kind,
    component: oneLine(incident.columns.join(', '), COMPONENT_LENGTH) || undefined,
    custom_details: { rows: summary, state, evidence },
  });
}

const runsKey = (dataset: string): string => `driftline-runs-${dataset}`;

function eventsOf(attempt: Attempt): AlertEvent[] {
  const { type, data, timestamp } = attempt.message;
  switch (type) {
    case 'incident.opened':
      // No resolution would follow an incident that is over, so its alert would stay open.
      return data.incidents
        .filter(({ id, status }) => status === 'firing' && !attempt.resolvedIds?.has(id))
        .map((incident) => incidentTrigger(incident, attempt));
    case 'incident.resolved':
      return data.incidents.map(({ id }) => resolve(id));
    case 'run.failed': {
      if (attempt.recovered) return [];
      const payload = { source: data.dataset, timestamp, class: 'run', custom_details: { error: oneLine(data.error) } };
      return [trigger(runsKey(data.dataset), `${noticeOf(attempt.message).title}: ${data.error}`, data.url, payload)];
    }
    case 'run.recovered':
      return [resolve(runsKey(data.dataset))];
    default:
      // Alerts that were waiting when a channel of another type was replaced by this one.
      return [];
  }
}

/** An event that is refused does not hold up the others. A retry sends only those that were not accepted. */
async function sendEvents(attempt: Attempt, post: Post): Promise<Outcome> {
  const reached = [...attempt.reached];
  let outcome: Outcome = { status: 'delivered', answer: 'There was nothing to trigger or resolve.' };
  for (const event of eventsOf(attempt).filter(({ dedup_key: key }) => !reached.includes(key))) {
    const latest = await post(event);
    if (latest.status === 'deferred') return { ...latest, reached };
    if (latest.status === 'delivered') reached.push(event.dedup_key);
    if (outcome.status === 'delivered') outcome = latest;
  }
  return { ...outcome, reached };
}

/** Triggers an alert and resolves it at once. */
async function sendTest({ id, message, reached, signal }: Attempt, post: Post): Promise<Outcome> {
  const key = `test-${id}`;
  if (!reached.includes(key)) {
    const payload = { source: 'Driftline', severity: 'info' };
    const triggered = await post(trigger(key, noticeOf(message).title, message.data.url, payload));
    // After a timeout, the alert may be open all the same.
    if (triggered.status !== 'delivered' && !signal.aborted) return triggered;
  }
  const resolved = await post(resolve(key));
  if (resolved.status === 'delivered') return resolved;
  const answer = `The test alert is not resolved yet. ${resolved.answer}`;
  return { ...resolved, answer, reached: [key], mustFinish: resolved.status === 'deferred' };
}

export const pagerduty = {
  schema,
  sendsRecoveries: true,

  send({ url, routingKey }, attempt, config) {
    const call = { url, secrets: [routingKey], permanentStatuses: PERMANENT_STATUSES, signal: attempt.signal };
    const post: Post = (event) =>
      postJson({ ...call, body: JSON.stringify({ routing_key: routingKey, ...event }) }, config);
    return attempt.message.type === 'channel.test' ? sendTest(attempt, post) : sendEvents(attempt, post);
  },
} satisfies ChannelType<z.infer<typeof schema>>;

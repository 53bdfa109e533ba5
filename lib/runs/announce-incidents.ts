import { nextAnnouncement } from '../alerts/lifecycle.js';
import { datasetLink } from '../alerts/links.js';
import type { Incident } from '../incidents/incident.js';
import { presentIncidents } from '../incidents/present.js';
import { type IncidentRevision, type StoredIncident, isOpen } from '../incidents/reconcile.js';
import type { Message } from '../notify/message.js';
import { iso } from '../platform/clock.js';
import type { Transaction } from '../platform/database.js';
import type { Notice, Occasion } from './occasion.js';

type IncidentOccasion = Occasion<string | null>;
type MessageType = 'incident.opened' | 'incident.resolved';

export interface IncidentAnnouncements {
  revisions: IncidentRevision[];
  opened: StoredIncident[];
  resolved: StoredIncident[];
}

const MOST_INCIDENTS = 20;

/** Decides which incidents people hear of. One is silenced with its dataset, or with all of its columns. */
export function announceIncidents(
  { channels: { incidents: channels }, isSilenced }: IncidentOccasion,
  revisions: IncidentRevision[],
): IncidentAnnouncements {
  const [opened, resolved]: StoredIncident[][] = [[], []];
  if (channels.length === 0) return { revisions, opened, resolved };
  const decided = revisions.map((revision): IncidentRevision => {
    const { incident, news } = revision;
    const { columns } = incident.episode;
    const firing = isOpen(incident.episode);
    const silenced = columns.length > 0 ? columns.every(isSilenced) : isSilenced(null);
    const becomes = (change: Partial<StoredIncident>) => ({ ...revision, incident: { ...incident, ...change } });
    switch (nextAnnouncement(incident.announced, { firing, news, silenced })) {
      case 'detected':
        opened.push(incident);
        return becomes({ announced: firing ? 'firing' : 'resolved', told: channels });
      case 'resolved':
        resolved.push(incident);
        return becomes({ announced: 'resolved' });
      case 'defer':
        return becomes({ announced: 'silenced' });
      case 'none':
        return revision;
    }
  });
  return { revisions: decided, opened, resolved };
}

function summaryOf(type: MessageType, dataset: string, incidents: Incident[], total: number): string {
  const [{ title }] = incidents;
  const firing = incidents.filter(({ status }) => status === 'firing').length;
  if (type === 'incident.resolved')
    return total === 1 ? `Resolved in ${dataset}: ${title}.` : `${total} incidents in ${dataset} are resolved.`;
  if (total === 1) return `${dataset}: ${title}${firing === 0 ? ', since resolved' : ''}.`;
  const state = firing === total ? '' : firing === 0 ? ', since resolved' : `, ${firing} still firing`;
  return `${total} incidents in ${dataset}${state}.`;
}

/**
 * Receivers open and close something for each listed incident, so further messages take those that do not fit. Only
 * incidents that were over before they were announced may be left out, and counted in the last message's total.
 */
async function messagesOf(
  tx: Transaction,
  { dataset: { name }, runId, publicUrl, now }: IncidentOccasion,
  type: MessageType,
  all: StoredIncident[],
): Promise<Message[]> {
  const isPast = ({ episode }: StoredIncident): number => Number(type === 'incident.opened' && !isOpen(episode));
  const sorted = all.toSorted((a, b) => isPast(a) - isPast(b) || b.episode.window.start - a.episode.window.start);
  const count = Math.ceil(Math.max(Math.min(1, all.length), all.filter((one) => !isPast(one)).length) / MOST_INCIDENTS);
  const messages: Message[] = [];
  for (let first = 0; messages.length < count; first += MOST_INCIDENTS) {
    const listed = sorted.slice(first, first + MOST_INCIDENTS).map((incident) => ({ ...incident, dataset: name }));
    const incidents = await presentIncidents(tx, listed, publicUrl);
    const total = messages.length === count - 1 ? all.length - first : listed.length;
    const summary = summaryOf(type, name, incidents, total);
    const data = { dataset: name, runId, url: datasetLink(publicUrl, name), summary, total, incidents };
    messages.push({ type, timestamp: iso(now), data });
  }
  return messages;
}

/** Call it once the incidents are saved. Resolutions go first, so that a fault which came back ends as firing. */
export async function incidentNotices(
  tx: Transaction,
  occasion: IncidentOccasion,
  { opened, resolved }: IncidentAnnouncements,
): Promise<Notice[]> {
  const channels = occasion.channels.incidents;
  const notices: Notice[] = [];
  for (const channel of channels) {
    const known = resolved.filter(({ told }) => told.includes(channel));
    for (const message of await messagesOf(tx, occasion, 'incident.resolved', known))
      notices.push({ channels: [channel], message });
  }
  for (const message of await messagesOf(tx, occasion, 'incident.opened', opened)) notices.push({ channels, message });
  return notices;
}

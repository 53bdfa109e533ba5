import { isDeepStrictEqual } from 'node:util';
import type { Announced } from '../alerts/lifecycle.js';
import { executeBulk } from '../platform/bulk-adapter.js';
import { dateOrNull, instantOrNull } from '../platform/clock.js';
import { type Transaction, asJson } from '../platform/database.js';
import type { Incident as Row } from '../platform/generated/client.js';
import type { IncidentEpisode } from './episode.js';
import { type IncidentRevision, type StoredIncident, isOpen } from './reconcile.js';

export function fromRow(row: Row): StoredIncident {
  return {
    id: row.id,
    episode: row.episode as unknown as IncidentEpisode,
    acceptedAfter: instantOrNull(row.acceptedAfter),
    announced: row.announced as Announced,
    told: row.told,
    openedAt: +row.openedAt,
    resolvedAt: instantOrNull(row.resolvedAt),
    acknowledgedAt: instantOrNull(row.acknowledgedAt),
    note: row.note,
  };
}

/** What is decided under the dataset's lock. The acknowledgement is left out, so that a run never overwrites one. */
function decidedFields({ episode, acceptedAfter, announced, told, resolvedAt }: StoredIncident) {
  return {
    kind: episode.kind,
    status: isOpen(episode) ? 'firing' : 'resolved',
    windowStart: new Date(episode.window.start),
    lastWindow: new Date(episode.lastWindow),
    resolvedWindow: dateOrNull(episode.resolvedWindow),
    episode: asJson(episode),
    acceptedAfter: dateOrNull(acceptedAfter),
    announced,
    told,
    resolvedAt: dateOrNull(resolvedAt),
  };
}

/** The incidents that fire, that owe a message, or that reach to `since` or later. */
export async function loadIncidents(tx: Transaction, datasetId: string, since = Infinity): Promise<StoredIncident[]> {
  const late = Number.isFinite(since) && { gte: new Date(since) };
  const recent = late ? [{ lastWindow: late }, { resolvedWindow: late }, { acceptedAfter: late }] : [];
  const rows = await tx.incident.findMany({
    where: { datasetId, ...(since > -Infinity && { OR: [{ status: 'firing' }, { announced: 'firing' }, ...recent] }) },
    orderBy: [{ windowStart: 'asc' }, { seq: 'asc' }],
  });
  return rows.map(fromRow);
}

const NEW_FIELDS = `id, "datasetId", "openedAt", kind, status, "windowStart", "lastWindow", "resolvedWindow",
  announced, told, "resolvedAt"`;

// The episode comes as a text, because PostgreSQL stores JSON that holds half a character, but cannot take it apart.
const INSERT_INCIDENTS = `
  INSERT INTO incidents (${NEW_FIELDS}, episode)
  SELECT ${NEW_FIELDS}, (episode #>> '{}')::json FROM json_populate_recordset(NULL::incidents, $1)`;

export async function saveIncidents(tx: Transaction, datasetId: string, revisions: IncidentRevision[]): Promise<void> {
  const created = revisions
    .filter(({ before }) => !before)
    .map(({ incident }) => ({
      id: incident.id,
      datasetId,
      openedAt: new Date(incident.openedAt),
      ...decidedFields(incident),
      episode: JSON.stringify(incident.episode),
    }));
  if (created.length > 0) await executeBulk(tx, INSERT_INCIDENTS, [JSON.stringify(created)]);
  for (const { incident, before } of revisions) {
    if (before && !isDeepStrictEqual(incident, before))
      await tx.incident.updateMany({ where: { id: incident.id }, data: decidedFields(incident) });
  }
}

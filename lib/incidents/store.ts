import type { Announced } from '../alerts/lifecycle.js';
import { type RecordTable, saveRecords } from '../alerts/records.js';
import { queryIn } from '../platform/bulk-adapter.js';
import { dateOrNull, instantOrNull } from '../platform/clock.js';
import type { Transaction } from '../platform/database.js';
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

const INCIDENTS: RecordTable<StoredIncident> = {
  name: 'incidents',
  jsonField: 'episode',
  fixedFields: ({ openedAt }) => ({ openedAt: new Date(openedAt) }),
  decidedFields: ({ episode, acceptedAfter, announced, told, resolvedAt }) => ({
    kind: episode.kind,
    status: isOpen(episode) ? 'firing' : 'resolved',
    windowStart: new Date(episode.window.start),
    lastWindow: new Date(episode.lastWindow),
    resolvedWindow: dateOrNull(episode.resolvedWindow),
    episode,
    acceptedAfter: dateOrNull(acceptedAfter),
    announced,
    told,
    resolvedAt: dateOrNull(resolvedAt),
  }),
};

/** The incidents that fire, that owe a message, or that reach to `since` or later. */
export async function loadIncidents(tx: Transaction, datasetId: string, since = Infinity): Promise<StoredIncident[]> {
  const rows = await queryIn<Row>(
    tx,
    `SELECT * FROM incidents WHERE "datasetId" = $1 AND (status = 'firing' OR announced = 'firing'
       OR greatest("lastWindow", "resolvedWindow", "acceptedAfter") >= to_timestamp($2))
     ORDER BY "windowStart", seq`,
    [datasetId, since / 1000],
  );
  return rows.map(fromRow);
}

export function saveIncidents(tx: Transaction, datasetId: string, revisions: IncidentRevision[]): Promise<void> {
  return saveRecords(
    tx,
    INCIDENTS,
    datasetId,
    revisions.map(({ incident, before }) => [incident, before]),
  );
}

import { type SeriesFields, seriesOf } from '../checks/series.js';
import { iso, isoOrNull } from '../platform/clock.js';
import type { Transaction } from '../platform/database.js';
import { type IncidentEpisode, accountsFor } from './episode.js';
import type { FoundIncident, Incident } from './incident.js';
import { type StoredIncident, isOpen } from './reconcile.js';

export function presentFound(episode: IncidentEpisode, dataset: string): FoundIncident {
  const { kind, title, columns, where, rows, evidence, rest, chart, resolution, window } = episode;
  return {
    dataset,
    status: isOpen(episode) ? 'firing' : 'resolved',
    resolution,
    kind,
    windowStart: iso(window.start),
    windowEnd: iso(window.end),
    lastWindowStart: iso(episode.lastWindow),
    resolvedWindowStart: isoOrNull(episode.resolvedWindow),
    ...{ title, columns, where, rows, evidence, rest, chart },
  };
}

/** Alerts with no resolved window were withdrawn. An accepted incident lasts through the window that ended it. */
function alertsDuring(tx: Transaction, incidents: StoredIncident[]) {
  return tx.$queryRaw<({ incident: string; id: string } & SeriesFields)[]>`
    SELECT i.id AS incident, a.id, a."column", a."segmentColumn", a."segmentValue"
    FROM incidents i JOIN alerts a ON a."datasetId" = i."datasetId"
      AND a."lastWindow" >= i."windowStart"
      AND (i.status = 'firing' OR a."windowStart" < i."resolvedWindow" OR a."windowStart" <= i."lastWindow"
           OR a."windowStart" <= i."acceptedAfter")
      AND (a.status = 'firing' OR a."resolvedWindow" IS NOT NULL OR i."resolvedWindow" IS NULL AND i.status = 'resolved')
    WHERE i.id = ANY(${incidents.map(({ id }) => id)}::uuid[]) ORDER BY a."windowStart", a.seq`;
}

/** The incidents must be saved, as must the alerts that they account for. */
export async function presentIncidents(
  tx: Transaction,
  incidents: (StoredIncident & { dataset: string })[],
  publicUrl: string,
): Promise<Incident[]> {
  const alerts = incidents.length > 0 ? await alertsDuring(tx, incidents) : [];
  return incidents.map(({ id, dataset, episode, openedAt, resolvedAt, acknowledgedAt, note }) => ({
    id,
    ...presentFound(episode, dataset),
    alerts: alerts.flatMap((alert) => (alert.incident === id && accountsFor(episode, seriesOf(alert)) ? alert.id : [])),
    openedAt: iso(openedAt),
    resolvedAt: isoOrNull(resolvedAt),
    acknowledgedAt: isoOrNull(acknowledgedAt),
    note,
    url: `${publicUrl}/#/incidents/${id}`,
  }));
}

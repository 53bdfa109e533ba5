import { isDeepStrictEqual } from 'node:util';
import { seriesFields, seriesOf } from '../checks/series.js';
import { executeBulk } from '../platform/bulk-adapter.js';
import { dateOrNull, instantOrNull, iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import { type Transaction, asJson } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import type { Alert as Row } from '../platform/generated/client.js';
import { type Page, type PageRequest, newestWindowFirst, pageOf } from '../platform/paging.js';
import type { Alert, Evidence, Resolution } from './alert.js';
import type { Episode } from './episodes.js';
import type { Announced } from './lifecycle.js';
import { seriesLink } from './links.js';
import { type Revision, type StoredAlert, isFiring } from './reconcile.js';

function fromRow(row: Row): StoredAlert {
  return {
    ...seriesOf(row),
    id: row.id,
    window: { start: +row.windowStart, end: +row.windowEnd },
    lastWindow: +row.lastWindow,
    resolvedWindow: instantOrNull(row.resolvedWindow),
    resolution: row.resolution as Resolution | null,
    evidence: row.evidence as Evidence,
    announced: row.announced as Announced,
    told: row.told,
    firedAt: +row.firedAt,
    resolvedAt: instantOrNull(row.resolvedAt),
    acknowledgedAt: instantOrNull(row.acknowledgedAt),
    note: row.note,
  };
}

/** What runs decide. The acknowledgement is left out, so that a run never overwrites one. */
function decidedFields(alert: StoredAlert) {
  return {
    status: isFiring(alert) ? 'firing' : 'resolved',
    windowStart: new Date(alert.window.start),
    windowEnd: new Date(alert.window.end),
    lastWindow: new Date(alert.lastWindow),
    resolvedWindow: dateOrNull(alert.resolvedWindow),
    resolution: alert.resolution,
    evidence: asJson(alert.evidence),
    announced: alert.announced,
    told: alert.told,
    resolvedAt: dateOrNull(alert.resolvedAt),
  };
}

export function presentEpisode(episode: Episode, dataset: string, publicUrl: string) {
  const { column, segment, window, resolution, evidence } = episode;
  return {
    dataset,
    column,
    segment,
    status: isFiring(episode) ? ('firing' as const) : ('resolved' as const),
    windowStart: iso(window.start),
    windowEnd: iso(window.end),
    lastWindowStart: iso(episode.lastWindow),
    ...evidence,
    resolution,
    resolvedWindowStart: isoOrNull(episode.resolvedWindow),
    url: seriesLink(publicUrl, dataset, episode, window.start),
  };
}

export function presentAlert(alert: StoredAlert, dataset: string, publicUrl: string): Alert {
  return {
    id: alert.id,
    ...presentEpisode(alert, dataset, publicUrl),
    firedAt: iso(alert.firedAt),
    resolvedAt: isoOrNull(alert.resolvedAt),
    acknowledgedAt: isoOrNull(alert.acknowledgedAt),
    note: alert.note,
  };
}

/** The alerts that fire, that owe a message, or that reach to `since` or later. */
export async function loadAlerts(tx: Transaction, datasetId: string, since?: number): Promise<StoredAlert[]> {
  const recent =
    since === undefined ? [] : [{ lastWindow: { gte: new Date(since) } }, { resolvedWindow: { gte: new Date(since) } }];
  const rows = await tx.alert.findMany({
    where: { datasetId, OR: [{ status: 'firing' }, { announced: 'firing' }, ...recent] },
    orderBy: [{ windowStart: 'asc' }, { seq: 'asc' }],
  });
  return rows.map(fromRow);
}

const NEW_FIELDS = `id, "datasetId", "firedAt", "column", "segmentColumn", "segmentValue", status, "windowStart",
  "windowEnd", "lastWindow", "resolvedWindow", resolution, announced, told, "resolvedAt"`;

// Prisma would hold the event loop while it compiled a backfill's alerts into one statement. The evidence comes as a
// text, because PostgreSQL stores JSON that holds a NUL or half a character, but cannot take it apart.
const INSERT_ALERTS = `
  INSERT INTO alerts (${NEW_FIELDS}, evidence)
  SELECT ${NEW_FIELDS}, (evidence #>> '{}')::json FROM json_populate_recordset(NULL::alerts, $1)`;

export async function saveAlerts(tx: Transaction, datasetId: string, revisions: Revision[]): Promise<void> {
  const created = revisions
    .filter(({ before }) => !before)
    .map(({ alert }) => ({
      id: alert.id,
      datasetId,
      firedAt: new Date(alert.firedAt),
      ...seriesFields(alert),
      ...decidedFields(alert),
      evidence: JSON.stringify(alert.evidence),
    }));
  if (created.length > 0) await executeBulk(tx, INSERT_ALERTS, [JSON.stringify(created)]);
  for (const { alert, before } of revisions) {
    if (before && !isDeepStrictEqual(alert, before))
      await tx.alert.updateMany({ where: { id: alert.id }, data: decidedFields(alert) });
  }
}

type Reader = Pick<Context, 'db' | 'config'>;
const WITH_NAME = { dataset: { select: { name: true } } };

export interface AlertFilter extends PageRequest {
  /** Any of these; absent for all. */
  datasets?: string[];
  status?: Alert['status'];
  column?: string;
}

/** Newest window first. */
export async function listAlerts(
  { db, config }: Reader,
  { datasets, status, column, limit, cursor }: AlertFilter,
): Promise<Page<Alert>> {
  const { onward, order, position } = newestWindowFirst({ limit, cursor });
  const rows = await db.prisma.alert.findMany({
    where: { dataset: datasets && { name: { in: datasets } }, status, column, OR: onward },
    include: WITH_NAME,
    ...order,
  });
  return pageOf(rows, limit, position, (row) => presentAlert(fromRow(row), row.dataset.name, config.publicUrl));
}

export async function getAlert({ db, config }: Reader, id: string): Promise<Alert> {
  const row = await db.prisma.alert.findUnique({ where: { id }, include: WITH_NAME });
  if (!row) throw new UserError(`There is no alert ${id}. GET /v1/alerts lists them.`, 404);
  return presentAlert(fromRow(row), row.dataset.name, config.publicUrl);
}

/** Records that somebody has seen it. Repeating it keeps the first time. */
export async function acknowledge(
  context: Reader & Pick<Context, 'clock'>,
  alert: Alert,
  note: string | undefined,
): Promise<Alert> {
  const acknowledgedAt = new Date(alert.acknowledgedAt ?? context.clock());
  await context.db.prisma.alert.updateMany({ where: { id: alert.id }, data: { acknowledgedAt, note } });
  return getAlert(context, alert.id);
}

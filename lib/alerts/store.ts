import { seriesFields, seriesOf } from '../checks/series.js';
import { queryIn } from '../platform/bulk-adapter.js';
import { dateOrNull, instantOrNull, iso, isoOrNull } from '../platform/clock.js';
import type { Context } from '../platform/context.js';
import type { Transaction } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import type { Alert as Row } from '../platform/generated/client.js';
import { type Page, type PageRequest, newestWindowFirst, pageOf } from '../platform/paging.js';
import type { Alert, Evidence, Resolution } from './alert.js';
import type { Episode } from './episodes.js';
import type { Announced } from './lifecycle.js';
import { seriesLink } from './links.js';
import { type Revision, type StoredAlert, isFiring } from './reconcile.js';
import { type RecordTable, acknowledgeRecord, saveRecords } from './records.js';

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

const ALERTS: RecordTable<StoredAlert> = {
  name: 'alerts',
  jsonField: 'evidence',
  fixedFields: (alert) => ({ firedAt: new Date(alert.firedAt), ...seriesFields(alert) }),
  decidedFields: (alert) => ({
    status: isFiring(alert) ? 'firing' : 'resolved',
    windowStart: new Date(alert.window.start),
    windowEnd: new Date(alert.window.end),
    lastWindow: new Date(alert.lastWindow),
    resolvedWindow: dateOrNull(alert.resolvedWindow),
    resolution: alert.resolution,
    evidence: alert.evidence,
    announced: alert.announced,
    told: alert.told,
    resolvedAt: dateOrNull(alert.resolvedAt),
  }),
};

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
export async function loadAlerts(tx: Transaction, datasetId: string, since = Infinity): Promise<StoredAlert[]> {
  const rows = await queryIn<Row>(
    tx,
    `SELECT * FROM alerts WHERE "datasetId" = $1
       AND (status = 'firing' OR announced = 'firing' OR greatest("lastWindow", "resolvedWindow") >= to_timestamp($2))
     ORDER BY "windowStart", seq`,
    [datasetId, since / 1000],
  );
  return rows.map(fromRow);
}

export function saveAlerts(tx: Transaction, datasetId: string, revisions: Revision[]): Promise<void> {
  return saveRecords(
    tx,
    ALERTS,
    datasetId,
    revisions.map(({ alert, before }) => [alert, before]),
  );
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

export async function acknowledge(
  context: Reader & Pick<Context, 'clock'>,
  alert: Alert,
  note: string | undefined,
): Promise<Alert> {
  await acknowledgeRecord(context, 'alerts', alert.id, note);
  return getAlert(context, alert.id);
}

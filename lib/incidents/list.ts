import { acknowledgeRecord } from '../alerts/records.js';
import type { Context } from '../platform/context.js';
import { UserError } from '../platform/errors.js';
import type { Incident as Row } from '../platform/generated/client.js';
import { type Page, type PageRequest, newestWindowFirst, pageOf } from '../platform/paging.js';
import type { Incident } from './incident.js';
import { presentIncidents } from './present.js';
import { fromRow } from './store.js';

type Reader = Pick<Context, 'db' | 'config'>;
const WITH_NAME = { dataset: { select: { name: true } } };

const named = (row: Row & { dataset: { name: string } }) => ({ ...fromRow(row), dataset: row.dataset.name });

export interface IncidentFilter extends PageRequest, Partial<Pick<Incident, 'status' | 'kind'>> {
  /** Any of these; absent for all. */
  datasets?: string[];
  /** The first window starts in [from, to). */
  from?: number;
  to?: number;
}

/** Newest window first. */
export async function listIncidents({ db, config }: Reader, filter: IncidentFilter): Promise<Page<Incident>> {
  const { datasets, status, kind, limit, cursor } = filter;
  const [gte, lt] = [filter.from, filter.to].map((instant) => (instant === undefined ? undefined : new Date(instant)));
  const { onward, order, position } = newestWindowFirst({ limit, cursor });
  const rows = await db.prisma.incident.findMany({
    where: { dataset: datasets && { name: { in: datasets } }, status, kind, windowStart: { gte, lt }, OR: onward },
    include: WITH_NAME,
    ...order,
  });
  const page = pageOf(rows, limit, position, named);
  return { ...page, items: await presentIncidents(db.prisma, page.items, config.publicUrl) };
}

export function unknownIncident(id: string): UserError {
  return new UserError(`There is no incident ${id}. GET /v1/incidents lists them.`, 404);
}

export async function getIncident({ db, config }: Reader, id: string): Promise<Incident> {
  const row = await db.prisma.incident.findUnique({ where: { id }, include: WITH_NAME });
  if (!row) throw unknownIncident(id);
  return (await presentIncidents(db.prisma, [named(row)], config.publicUrl))[0];
}

export async function acknowledgeIncident(
  context: Reader & Pick<Context, 'clock'>,
  incident: Incident,
  note: string | undefined,
): Promise<Incident> {
  await acknowledgeRecord(context, 'incidents', incident.id, note);
  return getIncident(context, incident.id);
}

import { asDataset } from '../datasets/dataset.js';
import { calendarOf } from '../datasets/definition.js';
import type { Context } from '../platform/context.js';
import type { Delivery } from '../platform/generated/client.js';
import type { AboutIncidents, Message } from './message.js';

/** What a channel needs to know beyond the message: mostly what else it has been sent about the same thing. */
export interface Background {
  /** For messages about incidents: the dataset's zone. */
  timezone?: string;
  /** For `incident.resolved`, by incident id: the delivery that announced it as firing, and its title then. */
  openings?: Map<string, { deliveryId: string; title: string }>;
  /** For `incident.opened` that is retried or replayed: the incidents whose resolution has already been sent. */
  resolvedIds?: Set<string>;
  /** For `run.failed` that is retried or replayed: whether the `run.recovered` after it has already been sent. */
  recovered?: boolean;
}

type Related = Pick<Delivery, 'id' | 'status' | 'reached'> & { message: { data: AboutIncidents } };

export async function backgroundOf({ db }: Pick<Context, 'db'>, delivery: Delivery): Promise<Background> {
  const { type, data } = delivery.message as unknown as Message;
  if (type === 'run.failed') {
    const { channel, datasetId, seq } = delivery;
    const where = { channel, datasetId, type: 'run.recovered', seq: { gt: seq }, status: { not: 'pending' } };
    return { recovered: (await db.prisma.delivery.count({ where })) > 0 };
  }
  if ((type !== 'incident.opened' && type !== 'incident.resolved') || !delivery.datasetId) return {};
  const dataset = await db.prisma.dataset.findUnique({ where: { id: delivery.datasetId } });
  const timezone = dataset ? calendarOf(asDataset(dataset).definition).zone : undefined;

  const opened = type === 'incident.opened';
  // The ids are searched for as text, because PostgreSQL's JSON operators refuse a value with a NUL in it.
  const { rows } = await db.pool.query<Related>(
    `SELECT id, status, reached, message FROM deliveries
     WHERE channel = $1 AND "datasetId" = $2
       AND ${opened ? `type = 'incident.resolved' AND seq > $3` : `type = 'incident.opened' AND seq < $3`}
       AND EXISTS (SELECT FROM unnest($4::text[]) incident WHERE strpos(message::text, incident) > 0)
     ORDER BY seq`,
    [delivery.channel, delivery.datasetId, delivery.seq, data.incidents.map(({ id }) => id)],
  );
  const told = rows.flatMap((row) => row.message.data.incidents.map((incident) => ({ row, ...incident })));
  if (opened) {
    const sent = told.filter(({ row, id }) => row.status !== 'pending' || row.reached.includes(id));
    return { timezone, resolvedIds: new Set(sent.map(({ id }) => id)) };
  }
  const firing = told.filter(({ status }) => status === 'firing');
  return { timezone, openings: new Map(firing.map(({ row, id, title }) => [id, { deliveryId: row.id, title }])) };
}

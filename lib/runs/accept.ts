import { asDataset, getDataset } from '../datasets/dataset.js';
import type { Incident } from '../incidents/incident.js';
import { getIncident, unknownIncident } from '../incidents/list.js';
import { isOpen } from '../incidents/reconcile.js';
import { adoptChanges } from '../incidents/schema/adopt.js';
import type { SchemaChange } from '../incidents/schema/changes.js';
import { fromRow, saveIncidents } from '../incidents/store.js';
import { post } from '../notify/outbox.js';
import type { Context } from '../platform/context.js';
import { type Transaction, asJson } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import { lockResults } from '../platform/locks.js';
import { DAY_MS } from '../windows/durations.js';
import { announceIncidents, incidentNotices } from './announce-incidents.js';
import { occasionOf } from './occasion.js';

/** A new generation has the batches that are being counted for the old columns counted again. */
async function adoptShape(tx: Transaction, id: string, changes: SchemaChange[], now: number): Promise<void> {
  await tx.$executeRaw`SELECT FROM datasets WHERE id = ${id}::uuid FOR NO KEY UPDATE`;
  const { definition, learned } = adoptChanges(
    asDataset(await tx.dataset.findUniqueOrThrow({ where: { id } })),
    changes,
  );
  await tx.dataset.update({
    where: { id },
    data: {
      definition: asJson(definition),
      learned: asJson(learned),
      revision: { increment: 1 },
      generation: { increment: 1 },
      updatedAt: new Date(now),
    },
  });
}

/** Ends a firing incident as the new normal, which later windows are then judged by. Repeating it changes nothing. */
export async function acceptIncident(
  context: Context,
  { id, dataset: name }: Incident,
  note?: string,
): Promise<Incident> {
  const dataset = await getDataset(context, name);
  const notices = await context.db.prisma.$transaction(
    async (tx) => {
      await lockResults(tx, dataset.id);
      const row = await tx.incident.findUnique({ where: { id } });
      if (!row) throw unknownIncident(id);
      const before = fromRow(row);
      const { episode } = before;
      if (episode.resolution === 'accepted') return [];
      if (!isOpen(episode))
        throw new UserError(
          `The incident has already ended as ${episode.resolution}, so there is nothing to accept.`,
          409,
        );

      if (episode.changes) await adoptShape(tx, dataset.id, episode.changes, context.clock());
      const searched = await tx.windowSummary.aggregate({ where: { datasetId: dataset.id }, _max: { start: true } });
      const after = +(searched._max.start ?? episode.lastWindow);
      const occasion = await occasionOf(context, tx, dataset, { id: null, notify: true });
      const { now } = occasion;
      const ended = { ...episode, resolution: 'accepted' as const, resolvedWindow: after };
      const incident = { ...before, episode: ended, acceptedAfter: after, resolvedAt: now, note: note ?? before.note };
      const announcements = announceIncidents(occasion, [{ incident, before, news: false }]);
      await saveIncidents(tx, dataset.id, announcements.revisions);
      await tx.incident.update({ where: { id }, data: { note } });
      const notices = await incidentNotices(tx, occasion, announcements);
      for (const notice of notices) await post(tx, { ...notice, datasetId: dataset.id, runId: null, now });
      return notices;
    },
    // It waits for a run of the dataset to end.
    { timeout: DAY_MS },
  );
  for (const channel of notices.flatMap(({ channels }) => channels))
    await context.queue.add('delivery', channel, { channel });
  return getIncident(context, id);
}

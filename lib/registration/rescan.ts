import type { Change } from '../datasets/change.js';
import type { Dataset } from '../datasets/dataset.js';
import type { Definition } from '../datasets/definition.js';
import type { Transaction } from '../platform/database.js';
import { UserError } from '../platform/errors.js';
import { LOCK_SLICES } from '../platform/locks.js';
import { STALE } from '../connectors/pull-source.js';
import { serverOf } from './credentials.js';

const BEFORE_ANY_DATA = '1900-01-01';

function listed(settings: string[]): string {
  return settings.length > 5
    ? `${settings.slice(0, 5).join(', ')} and ${settings.length - 5} more`
    : settings.join(', ');
}

const isSnapshot = ({ source, time }: Definition): boolean => 'lateWindows' in source && !time?.columns;

async function dropCounts(tx: Transaction, datasetId: string, calendarMoved: boolean, now: number): Promise<void> {
  const where = { datasetId };
  await tx.$executeRawUnsafe(LOCK_SLICES, datasetId);
  await tx.batch.deleteMany({ where: { datasetId, role: 'current' } });
  await tx.rollup.deleteMany({ where });
  await tx.datasetState.update({ where, data: { pulledUntil: null, prunedBefore: null } });
  // Emptied windows stay, so that the next run replaces their results and settles their alerts.
  await tx.window.updateMany({ where, data: { rows: 0, version: { increment: 1 } } });
  if (!calendarMoved) return;
  await tx.window.deleteMany({ where });
  await tx.columnResult.deleteMany({ where });
  await tx.windowCheck.deleteMany({ where });
  // Their windows are gone. The next run tells those who heard of them, and fires anew where the new windows drift.
  await tx.alert.updateMany({ where: { datasetId, status: 'firing' }, data: { resolvedAt: new Date(now) } });
  await tx.alert.updateMany({ where, data: { status: 'resolved', resolution: 'withdrawn', resolvedWindow: null } });
}

/** Brings stored counts in line with a new definition, or refuses it. Returns what the user should know. */
export async function applyChange(
  tx: Transaction,
  old: Dataset,
  next: Definition,
  change: Change,
  now: number,
): Promise<string[]> {
  const { breaking, additive } = change;
  if (breaking.length + additive.length === 0) return [];
  const datasetId = old.id;
  const has = async (where: object): Promise<boolean> =>
    (await tx.batch.findFirst({ where: { datasetId, ...where }, select: { id: true } })) !== null;
  const pulls = next.source.type !== 'upload';
  const stored = await has({});

  if (breaking.length > 0) {
    const uploaded = { origin: null, ...(change.retyped ? {} : { role: 'current' }) };
    if ((await has(uploaded)) || (!pulls && (await has({ role: 'current' })))) {
      throw new UserError(
        `Cannot change ${listed(breaking)}: the stored profiles depend on it, and uploaded rows are not kept to be counted again. Register a new dataset, or delete this one's batches first.`,
        409,
      );
    }
    if (isSnapshot(old.definition) && (await has({ role: 'current' }))) {
      throw new UserError(
        `Cannot change ${listed(breaking)}: the stored profiles depend on it, and a table without time.columns cannot show its past again. Register a new dataset, or delete this one's batches first.`,
        409,
      );
    }
    await dropCounts(tx, datasetId, change.calendar, now);
    return stored && pulls
      ? [
          `The next run reads the whole source again, because ${listed(breaking)} changed. Windows whose rows it no longer holds lose their history.`,
        ]
      : [];
  }
  if (!pulls)
    return stored
      ? [`The change to ${listed(additive)} applies to later uploads; earlier batches stay as they were counted.`]
      : [];
  await tx.batch.updateMany({ where: { datasetId, origin: { not: null } }, data: { stamp: STALE } });
  await tx.datasetState.update({ where: { datasetId }, data: { pulledUntil: null } });
  return stored ? [`The next run reads the whole source again, for ${listed(additive)}.`] : [];
}

/** Counts outlive a change of server, since a move is the usual reason for one. Call it after `applyChange`. */
export async function moveWarnings(tx: Transaction, old: Dataset, next: Definition): Promise<string[]> {
  const [from, to] = [old.definition.source, next.source].map(serverOf);
  if (from === undefined || to === undefined || from === to) return [];
  const where = { datasetId: old.id, origin: { not: null }, stamp: { not: STALE } };
  if (!(await tx.batch.findFirst({ where, select: { id: true } }))) return [];
  const remedy = isSnapshot(next)
    ? 'register a new dataset, since a table without time.columns cannot show its past'
    : `read everything again: POST /v1/datasets/${old.name}/runs with {"from": "${BEFORE_ANY_DATA}"}`;
  return [`The source is now at ${to}, and the profiles read from ${from} are kept. If its rows differ, ${remedy}.`];
}

import { z } from 'zod';
import type { Dataset } from '../../datasets/dataset.js';
import { iso } from '../../platform/clock.js';
import type { Context } from '../../platform/context.js';
import { transact } from '../../platform/database.js';
import { UserError } from '../../platform/errors.js';
import { LOCK_SLICES } from '../../platform/locks.js';
import { type Page, type PageRequest, pageOf, readCursor, seqPosition } from '../../platform/paging.js';
import { batchReportSchema } from '../counts.js';
import { requestRollups } from './rollups.js';
import { removeBatches } from './store.js';

export const ROLES = ['current', 'reference'] as const;

export const batchSchema = batchReportSchema.extend({
  id: z.string(),
  role: z.enum(ROLES),
  at: z.string().nullable().describe('The time given for rows without one.'),
  origin: z.string().nullable().describe('The file or window that a pull source read.'),
  createdAt: z.string(),
  compacted: z
    .boolean()
    .optional()
    .describe('Its rows were merged with those of other batches, and cannot be taken back.'),
});

export type Batch = z.infer<typeof batchSchema>;

export interface BatchRow {
  id: string;
  role: string;
  origin: string | null;
  report: unknown;
  createdAt: Date | string;
}

export function presentBatch({ id, role, origin, report, createdAt }: BatchRow): Batch {
  return {
    id,
    at: null,
    ...(report as z.infer<typeof batchReportSchema>),
    role: role as Batch['role'],
    origin,
    createdAt: iso(new Date(createdAt)),
  };
}

/** Oldest first. */
export async function listBatches(
  { db }: Pick<Context, 'db'>,
  dataset: Dataset,
  { limit, cursor }: PageRequest,
): Promise<Page<Batch>> {
  const rows = await db.prisma.batch.findMany({
    where: { datasetId: dataset.id, seq: { gt: readCursor(cursor, seqPosition) } },
    orderBy: { seq: 'asc' },
    take: limit + 1,
  });
  return pageOf(rows, limit, (row) => Number(row.seq), presentBatch);
}

export async function deleteBatch(context: Pick<Context, 'db' | 'queue'>, dataset: Dataset, id: string): Promise<void> {
  const windows = await transact(context.db.pool, async (client) => {
    // Taken before the batch is looked at, or it could be compacted in between.
    await client.query(LOCK_SLICES, [dataset.id]);
    const { rows } = await client.query<{ report: Pick<Batch, 'compacted'> }>(
      'SELECT report FROM batches WHERE id = $1 AND "datasetId" = $2',
      [id, dataset.id],
    );
    if (rows.length === 0) {
      throw new UserError(
        `Dataset "${dataset.name}" has no batch ${id}. GET /v1/datasets/${dataset.name}/batches lists them.`,
        404,
      );
    }
    if (rows[0].report.compacted) {
      throw new UserError(
        `Batch ${id} cannot be taken back: its rows were merged with others after DRIFTLINE_RETAIN_BATCH_DAYS.`,
        409,
      );
    }
    return removeBatches(client, dataset.id, [id]);
  });
  await requestRollups(context, dataset.id, windows, 1);
}

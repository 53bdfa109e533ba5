import { z } from 'zod';
import type { Dataset } from '../../datasets/dataset.js';
import { iso } from '../../platform/clock.js';
import type { Database } from '../../platform/database.js';
import { type Page, type PageRequest, pageOf, readCursor, seqPosition } from '../../platform/paging.js';

export const labelBatchSchema = z.object({
  id: z.string(),
  rows: z.number().describe('Rows with an id and a label.'),
  matched: z.number().describe('Ids whose prediction was there when the labels came.'),
  unmatched: z.number().describe('The other ids. Each counts if its prediction comes within `model.keepDays`.'),
  repeated: z.number().describe('Rows whose id had that label already.'),
  corrected: z.number().describe('Rows that replaced another label.'),
  blankRows: z.number().describe('Rows without a label, which change nothing.'),
  rejectedRows: z.number(),
  warnings: z.array(z.string()),
  createdAt: z.string(),
});

export type LabelBatch = z.infer<typeof labelBatchSchema>;
export type LabelReport = Omit<LabelBatch, 'id' | 'createdAt'>;

export function presentLabelBatch(row: { id: string; report: unknown; createdAt: Date }): LabelBatch {
  return { id: row.id, ...(row.report as LabelReport), createdAt: iso(row.createdAt) };
}

/** Oldest first. */
export async function listLabelBatches(
  db: Database,
  dataset: Dataset,
  { limit, cursor }: PageRequest,
): Promise<Page<LabelBatch>> {
  const rows = await db.prisma.labelBatch.findMany({
    where: { datasetId: dataset.id, seq: { gt: readCursor(cursor, seqPosition) } },
    orderBy: { seq: 'asc' },
    take: limit + 1,
  });
  return pageOf(rows, limit, (row) => Number(row.seq), presentLabelBatch);
}

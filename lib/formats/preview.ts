import { z } from 'zod';
import { type FileFormat, formatSchema } from '../datasets/format.js';
import type { Limits } from '../platform/limits.js';
import { threadTask } from '../platform/threads.js';
import { excerpt } from './cells.js';
import { readBlocks } from './blocks.js';
import { withTable } from './borrow.js';
import { type FileTable, textAt } from './table.js';
import { timeCandidates } from './times/candidates.js';

export const PREVIEW_ROWS = 20;
export const CELL_LENGTH = 200;

export const previewSchema = z.object({
  names: z.array(z.string()),
  rows: z.array(z.array(z.string())).describe(`The first ${PREVIEW_ROWS} rows, as text.`),
  format: formatSchema.describe("The choices made, in the shape of the dataset's `format`."),
  timeCandidates: z.array(z.array(z.string())).describe('What `time.columns` could be, the likeliest first.'),
});

type Preview = z.infer<typeof previewSchema>;

export interface PreviewOptions {
  format: FileFormat;
  /** These names only help to find the table, so they need not exist. */
  expected?: string[];
  declared?: boolean;
  limits: Limits;
  tempDir: string;
  contentType?: string;
  fileName?: string;
  constants?: Record<string, string>;
}

async function previewOf(table: FileTable): Promise<Preview> {
  const preview: Preview = { names: table.names ?? [], rows: [], format: table.format, timeCandidates: [] };
  for await (const block of readBlocks(table, table.parts[0])) {
    if (block.rows === 0) continue;
    const rows = Array.from({ length: Math.min(block.rows, PREVIEW_ROWS) }, (_, row) =>
      block.columns.map((cells) => excerpt(textAt(cells, row), CELL_LENGTH)),
    );
    Object.assign(preview, { names: block.names, rows, timeCandidates: timeCandidates(block) });
    break;
  }
  const width = preview.names.findLastIndex(Boolean) + 1;
  return { ...preview, names: preview.names.slice(0, width), rows: preview.rows.map((row) => row.slice(0, width)) };
}

/** The work of `previewFile`, for a thread. */
function gatherPreview(path: string, { tempDir, ...request }: PreviewOptions): Promise<Preview> {
  return withTable(path, tempDir, { constants: {}, expected: [], ...request }, previewOf);
}

/** A file's first rows as they are read, whatever is wrong with their times or numbers. */
export const previewFile = threadTask(import.meta.url, gatherPreview);

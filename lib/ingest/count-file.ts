import { stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../platform/errors.js';
import { withFolder } from '../platform/temp-folder.js';
import type { CountPlan, Counted } from './counts.js';
import { countShaped } from './count-shaped.js';
import type { CountContext } from './counting/count-table.js';
import { newStopFlag, raise } from './counting/stop.js';
import { IN_PLACE, ON_THREADS } from './counting/workers.js';
import type { FileInput } from '../formats/input.js';
import { type OpenRequest, openFileOnThread, openInMemory } from '../formats/open.js';
import type { FileTable } from '../formats/table.js';
import { expectedNames } from './plan.js';
import { countWithoutTotals } from './totals-row.js';

export interface CountOptions {
  tempDir: string;
  contentType?: string;
  fileName?: string;
  utf8?: FileInput['utf8'];
  /** The time of rows that have no time column. */
  at: number;
  /** Reference data falls in no window, and needs no time columns. */
  reference?: boolean;
  constants?: FileTable['constants'];
  signal?: AbortSignal;
}

function requestOf(plan: CountPlan, { contentType, fileName, constants = {} }: CountOptions): OpenRequest {
  return { format: plan.format ?? {}, contentType, fileName, ...expectedNames(plan), constants, limits: plan.limits };
}

/** The wrong sheet can be behind a refusal as well as a success, so both say which was read. */
async function withNotes({ notes = [] }: FileTable, counting: Promise<Counted>): Promise<Counted> {
  if (notes.length === 0) return counting;
  try {
    const counted = await counting;
    counted.report.warnings.push(...notes);
    return counted;
  } catch (error) {
    throw error instanceof UserError ? new UserError([error.message, ...notes].join(' '), error.status) : error;
  }
}

function countRows(table: FileTable, plan: CountPlan, setting: CountContext): Promise<Counted> {
  const count = (rows: FileTable): Promise<Counted> => countShaped(rows, plan, setting);
  return countWithoutTotals(table, plan.time?.columns !== undefined && !setting.reference, count);
}

async function countIn(folder: string, path: string, plan: CountPlan, options: CountOptions): Promise<Counted> {
  const { at, reference, signal } = options;
  const stop = newStopFlag();
  const abort = (): void => raise(stop);
  signal?.throwIfAborted();
  signal?.addEventListener('abort', abort);
  try {
    const file = { path, size: (await stat(path)).size, utf8: options.utf8 };
    const table = await openFileOnThread(file, folder, requestOf(plan, options));
    return await withNotes(table, countRows(table, plan, { workers: ON_THREADS, at, reference, folder, stop }));
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}

/** Counts a file of any supported form, on threads. The same bytes always give the same profiles. */
export function countFile(path: string, plan: CountPlan, options: CountOptions): Promise<Counted> {
  return withFolder(options.tempDir, (folder) => countIn(folder, path, plan, options));
}

/** Counts a small body. Flawless JSON, which is what live logging sends, needs no file, thread or database. */
export async function countBytes(bytes: Buffer, plan: CountPlan, options: CountOptions): Promise<Counted> {
  const table = openInMemory(bytes, requestOf(plan, options));
  if (table) return countRows(table, plan, { workers: IN_PLACE, at: options.at, reference: options.reference });
  return withFolder(options.tempDir, async (folder) => {
    const path = join(folder, 'body');
    await writeFile(path, bytes, { mode: 0o600 });
    return countIn(folder, path, plan, options);
  });
}

import { mkdir, mkdtemp, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { type OpenRequest, openFile } from './open.js';
import type { Table } from './table.js';

/** Opens a file for the time that `use` takes, and then removes whatever had to be unpacked. */
export async function withTable<T>(
  path: string,
  tempDir: string,
  request: OpenRequest,
  use: (table: Table) => Promise<T>,
): Promise<T> {
  await mkdir(tempDir, { recursive: true, mode: 0o700 });
  const folder = await mkdtemp(join(tempDir, 'reading-'));
  try {
    return await use(await openFile({ path, size: (await stat(path)).size }, folder, request));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

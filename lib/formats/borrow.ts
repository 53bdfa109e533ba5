import { stat } from 'node:fs/promises';
import { withFolder } from '../platform/temp-folder.js';
import { type OpenRequest, openFile } from './open.js';
import type { FileTable } from './table.js';

/** Opens a file for the time that `use` takes, and then removes whatever had to be unpacked. */
export function withTable<T>(
  path: string,
  tempDir: string,
  request: OpenRequest,
  use: (table: FileTable) => Promise<T>,
): Promise<T> {
  return withFolder(tempDir, async (folder) =>
    use(await openFile({ path, size: (await stat(path)).size }, folder, request)),
  );
}

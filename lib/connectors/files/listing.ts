import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { listNames } from '../../formats/names.js';
import { PASSED_OVER, TABLE_FORMATS, patternOf, tableRefusal } from './patterns.js';
import { type Place, isInside, unlessAbsent } from './roots.js';
import type { DataFile } from './store.js';

/** Its `path` is as found, through any links. */
export interface FolderFile extends DataFile {
  real: string;
  /** When its content, name or owner last changed. Unlike `modifiedAt`, no program can set it back. */
  touchedAt: number;
}

const LOOKED_AT_TOGETHER = 64;

/** Undefined when there is no regular file there: a pipe or a device would hang the reader. */
export async function lookAt(place: Place, origin: string, path: string): Promise<FolderFile | 'outside' | undefined> {
  const real = await realpath(path).catch(unlessAbsent);
  if (real === undefined) return undefined;
  if (!isInside(place.realRoots, real)) return 'outside';
  const facts = await stat(real, { bigint: true }).catch(unlessAbsent);
  if (!facts?.isFile()) return undefined;
  const [size, modifiedAt, touchedAt] = [facts.size, facts.mtimeMs, facts.ctimeMs].map(Number);
  return { origin, path, real, size, modifiedAt, touchedAt, stamp: `${size} ${facts.mtimeNs} ${facts.ctimeNs}` };
}

/** `names`, the folder's entries, spare the looks that would find nothing. */
async function refuseTable(folder: string, shownAs: string, names?: string[]): Promise<void> {
  for (const format of TABLE_FORMATS.filter((one) => names?.includes(one.folder) ?? true)) {
    const entries = await readdir(join(folder, format.folder)).catch(() => []);
    if (entries.some((name) => format.entry.test(name))) throw tableRefusal(shownAs, format);
  }
}

/** The origins that match, those reached without a link first, and the links to folders outside the roots. */
async function walk(
  place: Place,
  signal?: AbortSignal,
  extensions?: string[],
): Promise<{ origins: string[]; escapes: string[] }> {
  const { matches, mayHold } = patternOf(place.glob, extensions);
  const found = { direct: [] as string[], linked: [] as string[], escapes: [] as string[] };

  async function visit(parts: string[], above: string[], throughLink: boolean): Promise<void> {
    signal?.throwIfAborted();
    const real = await realpath(join(place.base, ...parts)).catch(unlessAbsent);
    if (real === undefined || above.includes(real) || !(await stat(real).catch(unlessAbsent))?.isDirectory()) return;
    if (!isInside(place.realRoots, real)) return void found.escapes.push(parts.join('/'));
    const entries = (await readdir(real, { withFileTypes: true }).catch(unlessAbsent)) ?? [];
    await refuseTable(
      real,
      parts.join('/') || basename(place.base),
      entries.map(({ name }) => name),
    );
    for (const entry of entries.filter(({ name }) => !PASSED_OVER.test(name))) {
      const own = [...parts, entry.name];
      const linked = throughLink || entry.isSymbolicLink();
      if (!entry.isDirectory() && matches(own.join('/'))) found[linked ? 'linked' : 'direct'].push(own.join('/'));
      if (!entry.isFile() && mayHold(own)) await visit(own, [...above, real], linked);
    }
  }

  // A path may lead inside a table, to its `data` folder or to one partition.
  for (let folder = place.base; relative(place.root, folder) !== '';) {
    folder = dirname(folder);
    await refuseTable(folder, basename(folder));
  }
  await visit([], [], false);
  return { origins: [...found.direct.sort(), ...found.linked.sort()], escapes: found.escapes };
}

/** The source's files by origin. One that links also lead to is listed once. */
export async function listFiles(
  place: Place,
  signal?: AbortSignal,
  extensions?: string[],
): Promise<{ files: FolderFile[]; warnings: string[] }> {
  const single = place.glob ? undefined : await lookAt(place, basename(place.base), place.base);
  if (typeof single === 'object') return { files: [single], warnings: [] };

  const { origins, escapes } = await walk(place, signal, extensions);
  const byRealPath = new Map<string, FolderFile>();
  for (let from = 0; from < origins.length; from += LOOKED_AT_TOGETHER) {
    signal?.throwIfAborted();
    const some = origins.slice(from, from + LOOKED_AT_TOGETHER);
    const looks = await Promise.all(some.map((origin) => lookAt(place, origin, join(place.base, origin))));
    looks.forEach((file, at) => {
      if (file === 'outside') escapes.push(some[at]);
      else if (file && !byRealPath.has(file.real)) byRealPath.set(file.real, file);
    });
  }
  const warning = `Links that lead outside DRIFTLINE_FILE_ROOTS were not followed: ${listNames(escapes, 5)}.`;
  return { files: [...byRealPath.values()], warnings: escapes.length > 0 ? [warning] : [] };
}

import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import picomatch from 'picomatch';
import { UserError } from '../../platform/errors.js';
import { listNames } from '../../formats/names.js';
import { type Place, isInside, unlessAbsent } from './roots.js';

export interface DataFile {
  /** Its path from the place's base. */
  origin: string;
  /** As found, through any links. */
  path: string;
  real: string;
  size: number;
  modifiedAt: number;
  /** When its content, name or owner last changed. Unlike `modifiedAt`, no program can set it back. */
  touchedAt: number;
  /** Differs once the file has been written to or replaced. */
  stamp: string;
}

const DATA_FILES = '**/*.{csv,tsv,json,jsonl,ndjson,parquet,pq,xlsx}{,.gz}';

/** Markers, checksums and work in progress, as Spark, Hadoop, rsync, browsers and Excel name them. */
const PASSED_OVER = /^(\.|_[^=]*$|~\$)|\.(tmp|temp|part|partial|filepart|crdownload|inprogress|_COPYING_)$/i;

const TABLE_LOGS = ['_delta_log', '.hoodie'];
const LOOKED_AT_TOGETHER = 64;

/** The part of a stamp that survives a move to another name. */
export const contentOf = (stamp: string): string => stamp.split(' ', 2).join(' ');

/** Undefined when there is no regular file there: a pipe or a device would hang the reader. */
export async function lookAt(place: Place, origin: string, path: string): Promise<DataFile | 'outside' | undefined> {
  const real = await realpath(path).catch(unlessAbsent);
  if (real === undefined) return undefined;
  if (!isInside(place.realRoots, real)) return 'outside';
  const facts = await stat(real, { bigint: true }).catch(unlessAbsent);
  if (!facts?.isFile()) return undefined;
  const [size, modifiedAt, touchedAt] = [facts.size, facts.mtimeMs, facts.ctimeMs].map(Number);
  return { origin, path, real, size, modifiedAt, touchedAt, stamp: `${size} ${facts.mtimeNs} ${facts.ctimeNs}` };
}

/** Whether a folder can hold a match, so that `2024/*.csv` never opens the folders of other years. */
function folderFilter(glob: string): (parts: string[]) => boolean {
  if (/[{(][^})]*\//.test(glob)) return () => true;
  const levels = glob.split('/');
  const open = levels.findIndex((level) => level.includes('**'));
  const tests = levels.slice(0, open < 0 ? -1 : open).map((level) => picomatch(level || '*'));
  return (parts) => (parts.length > tests.length ? open >= 0 : tests[parts.length - 1](parts[parts.length - 1]));
}

/** The origins that match, those reached without a link first, and the links to folders outside the roots. */
async function walk(place: Place, signal?: AbortSignal): Promise<{ origins: string[]; escapes: string[] }> {
  const glob = place.glob || DATA_FILES;
  const [matches, mayHold] = [picomatch(glob, { nocase: !place.glob }), folderFilter(glob)];
  const found = { direct: [] as string[], linked: [] as string[], escapes: [] as string[] };

  async function visit(parts: string[], above: string[], throughLink: boolean): Promise<void> {
    signal?.throwIfAborted();
    const real = await realpath(join(place.base, ...parts)).catch(unlessAbsent);
    if (real === undefined || above.includes(real) || !(await stat(real).catch(unlessAbsent))?.isDirectory()) return;
    if (!isInside(place.realRoots, real)) return void found.escapes.push(parts.join('/'));
    const entries = (await readdir(real, { withFileTypes: true }).catch(unlessAbsent)) ?? [];
    if (entries.some(({ name }) => TABLE_LOGS.includes(name))) {
      throw new UserError(
        `source.path: "${parts.join('/') || basename(place.base)}" is a Delta or Hudi table, whose files include rows that were since replaced. Read it with a spark source.`,
      );
    }
    for (const entry of entries.filter(({ name }) => !PASSED_OVER.test(name))) {
      const own = [...parts, entry.name];
      const linked = throughLink || entry.isSymbolicLink();
      if (!entry.isDirectory() && matches(own.join('/'))) found[linked ? 'linked' : 'direct'].push(own.join('/'));
      if (!entry.isFile() && mayHold(own)) await visit(own, [...above, real], linked);
    }
  }

  await visit([], [], false);
  return { origins: [...found.direct.sort(), ...found.linked.sort()], escapes: found.escapes };
}

/** The source's files by origin. One that links also lead to is listed once. */
export async function listFiles(
  place: Place,
  signal?: AbortSignal,
): Promise<{ files: DataFile[]; warnings: string[] }> {
  const single = place.glob ? undefined : await lookAt(place, basename(place.base), place.base);
  if (typeof single === 'object') return { files: [single], warnings: [] };

  const { origins, escapes } = await walk(place, signal);
  const byRealPath = new Map<string, DataFile>();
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

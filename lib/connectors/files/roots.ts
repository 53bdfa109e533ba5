import { realpath } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import picomatch from 'picomatch';
import { UserError, messageOf } from '../../platform/errors.js';

/** Where a source's files are. */
export interface Place {
  /** The file or folder that the path names before any wildcard, with its links unresolved. */
  base: string;
  /** The rest of the path; empty when it has no wildcard. */
  glob: string;
  /** The root that `base` is written under. */
  root: string;
  /** Every root, with links resolved. */
  realRoots: string[];
}

function isUnder(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

export const isInside = (realRoots: string[], real: string): boolean => realRoots.some((root) => isUnder(root, real));

/** For `catch`: a path that leads nowhere gives undefined, and any other fault is the user's to mend. */
export function unlessAbsent(error: NodeJS.ErrnoException): undefined {
  if (['ENOENT', 'ENOTDIR', 'ELOOP'].includes(error.code ?? '')) return undefined;
  throw new UserError(`source.path cannot be read: ${messageOf(error)}. Give the service's user access to it.`);
}

const outside = (): UserError =>
  new UserError(
    'source.path leads outside DRIFTLINE_FILE_ROOTS. Name files under one of those folders, or add theirs.',
  );

/** A relative path is looked for under each root in turn. Whether something outside them exists is never told. */
export async function locate(path: string, fileRoots: string[]): Promise<Place> {
  if (fileRoots.length === 0) {
    throw new UserError('source.path: no folder may be read. List the folders in DRIFTLINE_FILE_ROOTS and restart.');
  }
  const resolved = await Promise.all(fileRoots.map((root) => realpath(root).catch(unlessAbsent)));
  const realRoots = resolved.filter((root) => root !== undefined);
  const { base: written, glob, negated } = picomatch.scan(path, { unescape: true });
  if (negated || /(^|[/{,])\.\.($|[/},])/.test(glob)) throw outside();

  // A name such as "sales (2024).csv" is no pattern when it exists as written.
  const readings = [{ start: path, glob: '' }, ...(glob ? [{ start: written, glob }] : [])];
  const candidates = readings.flatMap(({ start, glob }) =>
    [...fileRoots, ...realRoots]
      .map((root) => ({ base: resolve(root, start), glob, root, realRoots }))
      .filter(({ root, base }) => isUnder(root, base)),
  );
  if (candidates.length === 0) throw outside();
  for (const place of candidates) {
    const real = await realpath(place.base).catch(unlessAbsent);
    if (real === undefined) continue;
    if (!isInside(realRoots, real)) throw outside();
    return place;
  }
  throw new UserError(
    `source.path: there is no "${glob ? written : path}". Check the spelling, and that its disk is mounted.`,
  );
}

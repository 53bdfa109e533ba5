import { posix } from 'node:path';
import picomatch from 'picomatch';
import { type Limits, pastLimit } from '../../../platform/limits.js';
import { PASSED_OVER, TABLE_FORMATS, patternOf, tableRefusal } from '../patterns.js';
import type { Bucket, PageRequest, StoredObject } from './bucket.js';

export type ListedObject = StoredObject & { origin: string };

/** Empty objects by which consoles and Hadoop mark a folder. */
const FOLDER_MARKER = /(^|\/|_\$folder\$)$/;

/** A table's metadata folder holds little else, so its first names tell. */
const NAMES_TO_TELL_A_TABLE = 20;

const folderPrefix = (folder: string): string => folder.replace(/\/*$/, '/').replace(/^\/$/, '');

/** A path may lead to a table, to its `data` folder or to one partition. */
async function refuseTablesAround(bucket: Bucket, prefix: string): Promise<void> {
  const parts = prefix.split('/').slice(0, -1);
  const looks = [bucket.name, ...parts].flatMap((shownAs, depth) =>
    TABLE_FORMATS.map(async (format) => {
      const inside = `${[...parts.slice(0, depth), format.folder].join('/')}/`;
      const { objects } = await bucket.page({ prefix: inside, most: NAMES_TO_TELL_A_TABLE, optional: true });
      if (objects.some(({ key }) => format.entry.test(key.slice(inside.length)))) throw tableRefusal(shownAs, format);
    }),
  );
  await Promise.all(looks);
}

/** The objects below `prefix` that a folder's walk would find. Undefined when there is nothing at all. */
async function matching(bucket: Bucket, prefix: string, glob: string, limits: Limits, extensions?: string[]) {
  const { matches, mayHold } = patternOf(glob, extensions);
  const request: PageRequest = {
    // The glob's plain beginning narrows the listing too.
    prefix: prefix + (/^[\w=-]*(?=[*?[{.]|$)/.exec(glob)?.[0] ?? ''),
    shallow: glob !== '' && !/\/|\*\*/.test(glob),
  };
  const found: ListedObject[] = [];
  let listed = 0;
  do {
    const { objects, next } = await bucket.page(request);
    if ((listed += objects.length) > limits.listedObjects) {
      const what = `"s3://${bucket.name}/${request.prefix}" holds more`;
      throw pastLimit('listedObjects', limits, what, 'Begin source.path with a narrower folder');
    }
    for (const object of objects) {
      const origin = object.key.slice(prefix.length);
      const parts = origin.split('/');
      for (const [at, part] of parts.entries()) {
        const format = TABLE_FORMATS.find(({ folder }) => folder === part);
        if (format && at > 0 && at + 1 < parts.length && format.entry.test(parts[at + 1])) {
          throw tableRefusal(parts.slice(0, at).join('/'), format);
        }
        if (PASSED_OVER.test(part)) break;
        if (at + 1 < parts.length) {
          if (!mayHold(parts.slice(0, at + 1))) break;
        } else if (!FOLDER_MARKER.test(origin) && matches(origin)) found.push({ ...object, origin });
      }
    }
    request.after = next;
  } while (request.after);
  if (listed === 0) return undefined;
  await refuseTablesAround(bucket, prefix);
  return found;
}

/** The objects that `path` names: a folder's, one alone, or a glob's. As on disk, a name that exists is no pattern. */
export async function listObjects(
  bucket: Bucket,
  path: string,
  limits: Limits,
  extensions?: string[],
): Promise<ListedObject[]> {
  const inFolder = await matching(bucket, folderPrefix(path), '', limits, extensions);
  if (inFolder) return inFolder;
  const [first] = (await bucket.page({ prefix: path, most: 1, optional: true })).objects;
  if (first?.key === path) return [{ ...first, origin: posix.basename(path) }];
  const { base, glob } = picomatch.scan(path, { unescape: true });
  return (glob && (await matching(bucket, folderPrefix(base), glob, limits))) || [];
}

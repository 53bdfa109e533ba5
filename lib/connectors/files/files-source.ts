import { basename } from 'node:path';
import type { FilesSource } from '../../datasets/source.js';
import { UserError } from '../../platform/errors.js';
import type { Counted } from '../../ingest/counts.js';
import type { ReadResult, Inspection, PullContext, PullSource, Survey, SurveyRequest } from '../pull-source.js';
import { countFile } from '../../ingest/count-file.js';
import { listNames } from '../../formats/names.js';
import { folderValues } from './hive.js';
import { type DataFile, contentOf, listFiles } from './listing.js';
import { type Place, locate } from './roots.js';
import { isUnchanged, looksCutOff, mayYetGrow, settledFiles } from './unfinished.js';

type Context = PullContext<FilesSource>;

/** Registration waits for its trial files, so it prefers those that are read in a moment. */
const TRIAL_BYTES = 32 * 2 ** 20;
const MOST_TRIALS = 3;

const NO_FILES = 'No file matches source.path.';

const waiting = (origins: string[]): string =>
  `Still being written, and left for the next run: ${listNames(origins, 5)}.`;

/** Undefined when the file is not all there yet. */
async function countWhole(context: Context, place: Place, file: DataFile): Promise<Counted | undefined> {
  const { plan, tempDir, now, signal } = context;
  const young = mayYetGrow(file, now);
  if (!(await isUnchanged(place, file)) || (young && (await looksCutOff(file)))) return undefined;
  const constants = folderValues(place.root, file.path);
  const options = { tempDir, fileName: basename(file.path), at: file.modifiedAt, constants, signal };
  try {
    const counted = await countFile(file.real, plan, options);
    return (await isUnchanged(place, file)) ? counted : undefined;
  } catch (error) {
    if (!(await isUnchanged(place, file))) return undefined;
    if (!(error instanceof UserError)) throw error;
    if (young && /gzip.*cut (off|short)/is.test(error.message)) return undefined;
    throw new UserError(`${file.origin}: ${error.message}`, error.status);
  }
}

/** One odd file must not keep a folder from being registered, so a few are tried. */
async function inspect(context: Context): Promise<Inspection> {
  const place = await locate(context.source.path, context.fileRoots);
  const { files, warnings } = await listFiles(place, context.signal);
  if (files.length === 0) return { warnings: [...warnings, NO_FILES] };
  const rank = ({ size }: DataFile) => (size > TRIAL_BYTES ? size : -size);
  let refusal: UserError | undefined;
  for (const file of files.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_TRIALS)) {
    try {
      const counted = await countWhole(context, place, file);
      if (!counted?.report.rows) continue;
      const leftOut = (counted.report.leftOut ?? []).map(
        ({ name, reason }) => `Column "${name}" is not monitored. ${reason}`,
      );
      return { columns: counted.columns, remembered: counted.remembered, warnings: [...warnings, ...leftOut] };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refusal ??= error;
    }
  }
  if (refusal) throw refusal;
  return { warnings: [...warnings, 'No complete file has rows yet, so the columns were not tested.'] };
}

async function survey({ source, fileRoots, signal }: Context, { known }: SurveyRequest): Promise<Survey<DataFile>> {
  const place = await locate(source.path, fileRoots);
  const { files, warnings } = await listFiles(place, signal);
  // An empty folder is more often a disk that is not mounted than a wish to forget everything.
  if (files.length === 0) return { pieces: [], gone: [], warnings: [...warnings, NO_FILES] };

  const changed = files.filter(({ origin, stamp }) => known.get(origin) !== stamp);
  const settled = await settledFiles(place, changed, source.settleSeconds * 1000, signal);
  const unsettled = changed.filter((file) => !settled.has(file)).map(({ origin }) => origin);
  if (unsettled.length > 0) warnings.push(waiting(unsettled));

  const present = new Set(files.map(({ origin }) => origin));
  const arrivals = new Set(changed.map(({ stamp }) => contentOf(stamp)));
  const absent = [...known].filter(([origin]) => !present.has(origin));
  const moved = absent.filter(([origin, stamp]) => arrivals.has(contentOf(stamp)) || present.has(`${origin}.gz`));
  const gone = (source.keepDeleted ? moved : absent).map(([origin]) => origin);
  if (gone.length > moved.length) {
    warnings.push(
      `The counts of deleted files were taken back: ${listNames(gone, 5)}. Set source.keepDeleted if old files are cleared away.`,
    );
  }
  return { pieces: changed.filter((file) => settled.has(file)), gone, warnings };
}

async function read(context: Context, file: DataFile): Promise<ReadResult> {
  const counted = await countWhole(context, await locate(context.source.path, context.fileRoots), file);
  if (!counted) return { batches: [], warnings: [waiting([file.origin])] };
  return { batches: [{ origin: file.origin, stamp: file.stamp, counted }], warnings: [] };
}

/** A piece is one file. */
export const filesSource: PullSource<FilesSource, DataFile> = { inspect, survey, read };

import { basename } from 'node:path';
import { bucketPath } from '../../datasets/files-source.js';
import type { FilesSource } from '../../datasets/source.js';
import { listNames } from '../../formats/names.js';
import { previewFile } from '../../formats/preview.js';
import { countFile } from '../../ingest/count-file.js';
import type { Counted } from '../../ingest/counts.js';
import { expectedNames } from '../../ingest/plan.js';
import { UserError } from '../../platform/errors.js';
import type {
  Inspection,
  PullContext,
  PullSource,
  ReadResult,
  SourcePreview,
  Survey,
  SurveyRequest,
} from '../pull-source.js';
import { partsOf, stampWithDigest } from './copies.js';
import { openFolder } from './folder-store.js';
import type { DataFile, FileStore } from './store.js';

type Context = PullContext<FilesSource>;

/** `storedAs` is the stamp for its batch, where that holds more than the file's own. */
type Piece = DataFile & { storedAs?: string };

/** Registration waits for its trial files, so it prefers those that are read in a moment. */
const TRIAL_BYTES = 32 * 2 ** 20;
const MOST_TRIALS = 3;

const NO_FILES = 'No file matches source.path.';

const waiting = (origins: string[]): string =>
  `Still being written, and left for the next run: ${listNames(origins, 5)}.`;

/** The AWS SDK is loaded only for a bucket. */
async function openStore(context: Context): Promise<FileStore> {
  const place = bucketPath(context.source.path);
  return place ? (await import('./bucket/store.js')).bucketStore(context, place) : openFolder(context);
}

/** Undefined when the file is not all there yet. A refusal names the file. */
function readWhole<T>(store: FileStore, file: DataFile, read: (path: string) => Promise<T>): Promise<T | undefined> {
  return store.withLocalCopy(file, ({ path, mayGrow }) =>
    read(path).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      if (mayGrow && /(gzip|zstd|Arrow).*cut (off|short)/is.test(error.message)) return undefined;
      throw new UserError(`${file.origin}: ${error.message}`, error.status);
    }),
  );
}

function countWhole(
  { plan, tempDir, signal }: Context,
  store: FileStore,
  file: DataFile,
): Promise<Counted | undefined> {
  const constants = store.partitionsOf(file);
  const options = { tempDir, fileName: basename(file.path), at: file.modifiedAt, constants, signal };
  return readWhole(store, file, (path) => countFile(path, plan, options));
}

/** What the first file that has rows gives. One odd file must not keep a folder from being registered, so a few are tried. */
async function tryFiles<T>(
  files: DataFile[],
  attempt: (file: DataFile) => Promise<T | undefined>,
): Promise<T | undefined> {
  const rank = ({ size }: DataFile) => (size > TRIAL_BYTES ? size : -size);
  let refusal: UserError | undefined;
  for (const file of files.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_TRIALS)) {
    try {
      const outcome = await attempt(file);
      if (outcome) return outcome;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refusal ??= error;
    }
  }
  if (refusal) throw refusal;
  return undefined;
}

async function preview(context: Context): Promise<SourcePreview | undefined> {
  const { format = {}, limits } = context.plan;
  const store = await openStore(context);
  return tryFiles((await store.list()).files, async (file) => {
    const constants = store.partitionsOf(file);
    const options = {
      format,
      ...expectedNames(context.plan),
      limits,
      tempDir: context.tempDir,
      fileName: basename(file.path),
      constants,
    };
    const shown = await readWhole(store, file, (path) => previewFile(path, options));
    return shown?.rows.length ? shown : undefined;
  });
}

async function inspect(context: Context): Promise<Inspection> {
  const store = await openStore(context);
  const { files, warnings } = await store.list();
  if (files.length === 0) return { warnings: [...warnings, NO_FILES] };
  const counted = await tryFiles(files, async (file) => {
    const trial = await countWhole(context, store, file);
    return trial?.report.rows ? trial : undefined;
  });
  if (!counted) return { warnings: [...warnings, 'No complete file has rows yet, so the columns were not tested.'] };
  const leftOut = (counted.report.leftOut ?? []).map(
    ({ name, reason }) => `Column "${name}" is not monitored. ${reason}`,
  );
  const { columns, remembered, others } = counted;
  return { columns, remembered, others, warnings: [...warnings, ...leftOut] };
}

async function survey(context: Context, request: SurveyRequest): Promise<Survey<Piece>> {
  const { source, plan } = context;
  const store = await openStore(context);
  const { files, warnings } = await store.list();
  // An empty folder is more often a disk that is not mounted than a wish to forget everything.
  if (files.length === 0) return { pieces: [], gone: [], warnings: [...warnings, NO_FILES] };

  const known = new Map([...request.known].map(([origin, stored]) => [origin, partsOf(stored)]));
  // Without a time column, the same bytes on another day are that day's rows, and no copy.
  const findsCopies = source.keepDeleted && plan.time?.columns !== undefined;
  const isRead = ({ origin, stamp }: DataFile): boolean =>
    known.get(origin)?.stamp === stamp && (!findsCopies || known.get(origin)?.digest !== undefined);
  const changed = files.filter((file) => !isRead(file));
  const settled = new Set(await store.settled(changed));
  const unsettled = changed.filter((file) => !settled.has(file)).map(({ origin }) => origin);
  if (unsettled.length > 0) warnings.push(waiting(unsettled));

  const pieces: Piece[] = [];
  const digests = new Set(files.filter(isRead).map(({ origin }) => known.get(origin)?.digest));
  for (const file of settled) {
    const storedAs = findsCopies ? await stampWithDigest(store, file, context) : undefined;
    pieces.push({ ...file, storedAs });
    if (storedAs) digests.add(partsOf(storedAs).digest);
  }

  const present = new Set(files.map(({ origin }) => origin));
  const arrivals = new Set(changed.map(({ stamp }) => store.unmovedPart(stamp)));
  const absent = [...known].filter(([origin]) => !present.has(origin));
  const moved = absent.filter(
    ([origin, { stamp, digest }]) =>
      arrivals.has(store.unmovedPart(stamp)) ||
      ['gz', 'zst', 'zip'].some((packed) => present.has(`${origin}.${packed}`)) ||
      (digest && digests.has(digest)),
  );
  const gone = (source.keepDeleted ? moved : absent).map(([origin]) => origin);
  if (gone.length > moved.length) {
    warnings.push(
      `The counts of deleted files were taken back: ${listNames(gone, 5)}. Set source.keepDeleted if old files are cleared away.`,
    );
  }
  return { pieces, gone, warnings };
}

async function read(context: Context, file: Piece): Promise<ReadResult> {
  const counted = await countWhole(context, await openStore(context), file);
  if (!counted) return { batches: [], warnings: [waiting([file.origin])] };
  return { batches: [{ origin: file.origin, stamp: file.storedAs ?? file.stamp, counted }], warnings: [] };
}

/** A piece is one file. */
export const filesSource: PullSource<FilesSource, Piece> = { preview, inspect, survey, read };

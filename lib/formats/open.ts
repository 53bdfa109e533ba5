import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { copyFile, symlink } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { FileFormat, FileType } from '../datasets/format.js';
import { UserError, messageOf } from '../platform/errors.js';
import type { Limits } from '../platform/limits.js';
import { findHeader } from './csv/header.js';
import { detectEncoding, isUtf8Name, transcode } from './encoding.js';
import { type FileInput, type ByteSource, readAt, writeUnpacked } from './input.js';
import { parseBody } from './json/parse.js';
import { QuoteFault, partsOfLines, checkLines } from './lines.js';
import { describeParquet } from './parquet.js';
import { type FileTable, WHOLE } from './table.js';
import { threadTask } from '../platform/threads.js';

export interface OpenRequest {
  format: FileFormat;
  contentType?: string;
  fileName?: string;
  /** Column names that help to find the header. */
  expected: string[];
  headerOptional?: boolean;
  constants: FileTable['constants'];
  limits: Limits;
}

/** Files by their first bytes, in hexadecimal. */
const SIGNATURES = {
  gzip: /^1f8b/,
  parquet: /^50415231(15|..00|$)/,
  xlsx: /^504b0(304|506)/,
  'an Excel 97 or password-protected workbook': /^d0cf11e0/,
  'compressed with Zstandard': /^28b52ffd/,
  'compressed with bzip2': /^425a683.314159/,
  'compressed with xz': /^fd377a585a00/,
  'a 7z archive': /^377abcaf/,
  'encrypted Parquet': /^50415245(15|..00|....00)/,
  'an Arrow file': /^4152524f573100/,
  'an Avro file': /^4f626a01/,
  'a PDF document': /^255044462d/,
  'an image': /^(89504e47|ffd8ff)/,
};

const SUPPORTED = 'Send CSV, JSON, NDJSON, Parquet or xlsx, plain or gzipped.';

function signatureOf(input: ByteSource): string | undefined {
  const start = readAt(input, 0, 8).toString('hex');
  return Object.entries(SIGNATURES).find(([, pattern]) => pattern.test(start))?.[0];
}

/** The type that the sender states. Clients often state the wrong one, so it only settles what the bytes leave open. */
function statedType({ contentType = '', fileName = '' }: OpenRequest): FileType | undefined {
  const label = `${contentType.split(';')[0].trim()} ${fileName.replace(/\.gz$/i, '')}`.toLowerCase();
  if (/^\S*(ndjson|jsonl)|\.(ndjson|jsonl)$/.test(label)) return 'ndjson';
  if (/^\S*json |\.json$/.test(label)) return 'json';
  if (/^\S*parquet |\.parquet$/.test(label)) return 'parquet';
  return /^\S*spreadsheetml|\.xlsx$/.test(label) ? 'xlsx' : undefined;
}

function textType(head: string, stated: FileType | undefined): FileType {
  if (/^\s*\[\s*([{[]|\]\s*$|$)/.test(head)) return 'json';
  if (/^\s*\{\s*("|\}|$)/.test(head)) {
    // One object a line, unless the first line leaves its object open and the next is no new row.
    return /^\s*\{[^\r\n]*(\}[ \t]*([\r\n]|$)|[\r\n]+\{)/.test(head) || stated === 'ndjson' ? 'ndjson' : 'json';
  }
  // A log may open with a line or two of plain text.
  const rows = head.match(/^\{".*\}\r?$/gm)?.length ?? 0;
  if (rows > 1 && 2 * rows > head.trim().split('\n').length) return 'ndjson';
  if (/^\s*<(\?xml|!doctype|html)/i.test(head)) throw new UserError(`The file is HTML or XML. ${SUPPORTED}`, 422);
  if (stated === 'parquet' || stated === 'xlsx') {
    throw new UserError(`The file is sent as ${stated}, but does not start as such a file does. ${SUPPORTED}`, 422);
  }
  return stated ?? 'csv';
}

function looksBinary(head: Buffer): boolean {
  let controls = 0;
  for (const byte of head) if (byte < 9 && byte > 0) controls++;
  return controls > 2 && controls > head.length / 100;
}

const EMPTY = 'The file is empty. Send a header and rows, or [] for a batch without rows.';

type Opened = Pick<FileTable, 'path' | 'format' | 'names' | 'types' | 'layout' | 'otherSheets'> &
  Partial<Pick<FileTable, 'parts' | 'sample'>>;

async function openDelimited(
  input: FileInput,
  start: number,
  folder: string,
  request: OpenRequest,
  chosen: FileTable['format'],
): Promise<Opened> {
  const { format, limits } = request;
  const { escape } = chosen;
  const sheet = chosen.type === 'xlsx';
  const quote = sheet ? '"' : (format.quote ?? '"');
  const { delimiter, headerLine, names, body } = findHeader(input, start, {
    ...request,
    format: { ...format, quote, escape },
    sheet,
  });
  const dialect = { delimiter, quote: quote === 'none' ? undefined : quote, backslash: escape === 'backslash', sheet };
  const layout = await checkLines(input, body, { ...dialect, width: names.length }, join(folder, 'tidy'), limits);
  return {
    path: layout.file.path,
    format: sheet ? { ...chosen, headerLine } : { ...chosen, delimiter, quote, headerLine },
    names,
    layout,
    ...partsOfLines(layout),
  };
}

/** Unless `format.escape` is set, a file whose quotes do not pair up one way is tried the other way. */
async function openCsv(
  input: FileInput,
  start: number,
  folder: string,
  request: OpenRequest,
  encoding: string,
): Promise<Opened> {
  const open = (escape: FileFormat['escape']): Promise<Opened> =>
    openDelimited(input, start, folder, request, { type: 'csv', encoding, escape });
  if (request.format.escape) return open(request.format.escape);
  const backslash = /\\"[^",;|\t\r\n]/.test(readAt(input, start, 1 << 16).toString('latin1'));
  try {
    return await open(backslash ? 'backslash' : 'double');
  } catch (error) {
    if (!(error instanceof QuoteFault)) throw error;
    return open(backslash ? 'double' : 'backslash').catch((again: unknown) => {
      throw again instanceof UserError ? error : again;
    });
  }
}

/** Opens text that is UTF-8 by now; `encoding` is what it came in. */
async function openText(input: FileInput, encoding: string, folder: string, request: OpenRequest): Promise<Opened> {
  const head = readAt(input, 0, 4096);
  const offset = head.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0;
  const opening = head.toString('latin1', offset);
  if (input.size <= head.length && opening.trim() === '') throw new UserError(EMPTY, 422);
  const type = request.format.type ?? textType(opening, statedType(request));
  if (type === 'csv') return openCsv(input, offset, folder, request, encoding);
  if (type === 'json') return { path: input.path, format: { type, encoding } };
  const layout = await checkLines(input, { offset, line: 1 }, { json: true }, join(folder, 'tidy'), request.limits);
  return { path: layout.file.path, format: { type, encoding }, layout, ...partsOfLines(layout) };
}

/** Opens a small body of flawless JSON without a file. Anything else, faults included, is left to `openFile`. */
export function openInMemory(bytes: Buffer, request: OpenRequest): FileTable | undefined {
  const { format, constants, limits } = request;
  if (!/^\s*[[{]/.test(bytes.toString('latin1', 0, 64))) return undefined;
  if (!isUtf8Name(format.encoding ?? 'utf-8') || !isUtf8(bytes) || bytes.length > limits.lineBytes) return undefined;
  const text = bytes.toString();
  const type = format.type ?? textType(text.slice(0, 4096), statedType(request));
  const parsed = type === 'json' || type === 'ndjson' ? parseBody(text, type) : undefined;
  return (
    parsed && { path: '', parsed, gzip: false, format: { type, encoding: 'utf-8' }, parts: [WHOLE], constants, limits }
  );
}

async function gunzip(path: string, target: string, limits: Limits): Promise<FileInput> {
  // A failure of either stream surfaces where the result is read.
  const unpacked = pipeline(createReadStream(path), createGunzip({ chunkSize: 1 << 18 }), () => {});
  try {
    return await writeUnpacked(target, unpacked, limits);
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
    throw new UserError(`The gzip data is cut off or damaged (${messageOf(error)}). Send the whole file again.`, 422);
  }
}

async function openUnpacked(input: FileInput, folder: string, request: OpenRequest): Promise<Opened> {
  const { format, limits } = request;
  const signature = signatureOf(input);
  const binary = signature === 'parquet' || signature === 'xlsx';
  if (signature !== undefined && !binary) {
    throw new UserError(`The file is ${signature === 'gzip' ? 'gzipped over and over' : signature}. ${SUPPORTED}`, 422);
  }
  if (
    format.type !== undefined &&
    (binary || format.type === 'parquet' || format.type === 'xlsx') &&
    format.type !== signature
  ) {
    throw new UserError(
      `The file is ${signature ?? 'text'}, but format.type is ${format.type}. Change one of them.`,
      422,
    );
  }
  if (signature === 'parquet')
    return { path: input.path, format: { type: 'parquet' }, ...(await describeParquet(input, limits)) };
  if (signature === 'xlsx') {
    const { convertSheet } = await import('./xlsx/workbook.js');
    const { text, sheet, otherSheets } = await convertSheet(input.path, format.sheet, join(folder, 'sheet'), limits);
    return { ...(await openDelimited(text, 0, folder, request, { type: 'xlsx', sheet })), otherSheets };
  }
  const head = readAt(input, 0, 4096);
  const wide = head.filter((byte) => byte === 0).length > head.length / 8 || head[0] >= 0xfe;
  if (!wide && looksBinary(head)) throw new UserError(`The file is binary data of an unknown kind. ${SUPPORTED}`, 422);
  const encoding = detectEncoding(input, format.encoding);
  const text = encoding === 'utf-8' ? input : await transcode(input, encoding, join(folder, 'utf8'), limits);
  return openText(text, encoding, folder, request);
}

/** DuckDB takes a path as a glob and offers no escape, so such a file is read through a link. */
async function plainlyNamed(file: FileInput, folder: string): Promise<FileInput> {
  const path = resolve(file.path);
  if (!/[*?[]/.test(path) && !(sep === '/' && path.includes('\\'))) return { ...file, path };
  const link = join(folder, 'file');
  await symlink(path, link).catch(() => copyFile(path, link));
  return { ...file, path: link };
}

/** Works out what a file is. Whatever has to be unpacked or converted goes into `folder`. */
export async function openFile(file: FileInput, folder: string, request: OpenRequest): Promise<FileTable> {
  const { constants, limits } = request;
  let input = await plainlyNamed(file, folder);
  const gzip = signatureOf(input) === 'gzip';
  // Twice: a client may gzip in transit a file that is gzipped already.
  for (let layer = 0; layer < 2 && signatureOf(input) === 'gzip'; layer++) {
    input = await gunzip(input.path, join(folder, `unpacked-${layer}`), limits);
  }
  return { parts: [WHOLE], ...(await openUnpacked(input, folder, request)), gzip, constants, limits };
}

export const openFileOnThread = threadTask(import.meta.url, openFile);

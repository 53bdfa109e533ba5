import { isUtf8 } from 'node:buffer';
import { copyFile, symlink } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import type { FileFormat, FileType } from '../datasets/format.js';
import { UserError } from '../platform/errors.js';
import type { Limits } from '../platform/limits.js';
import { findHeader } from './csv/header.js';
import { detectEncoding, isUtf8Name, transcode } from './encoding.js';
import { type FileInput, readAt, readRange, writeUnpacked } from './input.js';
import { parseBody } from './json/parse.js';
import { findRowList } from './json/wrapper.js';
import { QuoteFault } from './line-scanner.js';
import { partsOfLines, checkLines } from './lines.js';
import { unpack } from './packing/unpack.js';
import { describeParquet } from './parquet.js';
import { SUPPORTED, signatureOf } from './signatures.js';
import { type FileTable, WHOLE } from './table.js';
import { threadTask } from '../platform/threads.js';

export interface OpenRequest {
  format: FileFormat;
  contentType?: string;
  fileName?: string;
  /** Column names that help to find the header, the sheet of a workbook, or the rows inside a JSON object. */
  expected: string[];
  /** Whether those are all of the dataset's columns, and not just those of its time and segments. */
  declared?: boolean;
  headerOptional?: boolean;
  constants: FileTable['constants'];
  limits: Limits;
}

const BINARY_TYPES = ['parquet', 'arrow', 'xlsx'];
const isBinary = (type: string | undefined): boolean => BINARY_TYPES.includes(type ?? '');

/** The type that the sender states. Clients often state the wrong one, so it only settles what the bytes leave open. */
function statedType({ contentType = '', fileName = '' }: OpenRequest): FileType | undefined {
  const label = `${contentType.split(';')[0].trim()} ${fileName.replace(/\.(gz|zst)$/i, '')}`.toLowerCase();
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
  if (/^(?:(?:```|\/\/).*\r?\n)+\s*(?:\[\s*\{|\{\s*")/.test(head))
    throw new UserError('The JSON starts with a comment or a code fence. Remove that line.', 422);
  if (/^\s*<(\?xml|!doctype|html)/i.test(head)) throw new UserError(`The file is HTML or XML. ${SUPPORTED}`, 422);
  if (isBinary(stated)) {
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

type Opened = Pick<FileTable, 'path' | 'format' | 'names' | 'paths' | 'types' | 'layout' | 'notes'> &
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
  const list = findRowList(input, offset, request);
  if (list) {
    const { path } = await writeUnpacked(join(folder, 'rows'), readRange(input, list.start, list.end), request.limits);
    const note = `The rows were taken from the list "${list.name}". If the whole object is one row, send it inside an array.`;
    return { path, format: { type: 'json', encoding }, notes: list.guessed ? [note] : [] };
  }
  if (type === 'json') return { path: input.path, format: { type, encoding } };
  const layout = await checkLines(input, { offset, line: 1 }, { json: true }, join(folder, 'tidy'), request.limits);
  return { path: layout.file.path, format: { type, encoding }, layout, ...partsOfLines(layout) };
}

export const startsAsJson = (bytes: Buffer): boolean => /^\s*[[{]/.test(bytes.toString('latin1', 0, 64));

/** Opens a small body of flawless JSON without a file. Anything else, faults included, is left to `openFile`. */
export function openInMemory(bytes: Buffer, request: OpenRequest): FileTable | undefined {
  const { format, constants, limits } = request;
  if (!startsAsJson(bytes)) return undefined;
  if (!isUtf8Name(format.encoding ?? 'utf-8') || !isUtf8(bytes) || bytes.length > limits.lineBytes) return undefined;
  const text = bytes.toString();
  const type = format.type ?? textType(text.slice(0, 4096), statedType(request));
  const parsed = type === 'json' || type === 'ndjson' ? parseBody(text, type) : undefined;
  if (parsed?.length === 1 && text.includes('[') && findRowList({ bytes, size: bytes.length }, 0, request))
    return undefined;
  return (
    parsed && { path: '', parsed, gzip: false, format: { type, encoding: 'utf-8' }, parts: [WHOLE], constants, limits }
  );
}

async function openUnpacked(input: FileInput, folder: string, request: OpenRequest): Promise<Opened> {
  const { format, limits } = request;
  const found = signatureOf(input);
  // Any other zip archive has been unpacked by now.
  const signature = found === 'zip' ? 'xlsx' : found;
  if (signature !== undefined && !isBinary(signature))
    throw new UserError(`The file is ${signature}. ${SUPPORTED}`, 422);
  if (format.type !== undefined && (signature !== undefined || isBinary(format.type)) && format.type !== signature) {
    throw new UserError(
      `The file is ${signature ?? 'text'}, but format.type is ${format.type}. Change one of them.`,
      422,
    );
  }
  if (signature === 'parquet')
    return {
      path: input.path,
      format: { type: 'parquet' },
      ...(await describeParquet(input, request.expected, limits)),
    };
  if (signature === 'arrow') {
    const { describeArrow } = await import('./arrow/blocks.js');
    return { path: input.path, format: { type: 'arrow' }, ...(await describeArrow(input, request.expected, limits)) };
  }
  if (signature === 'xlsx') {
    const { convertSheet } = await import('./xlsx/workbook.js');
    const { text, sheet, notes } = await convertSheet(input.path, join(folder, 'sheet'), request);
    return { ...(await openDelimited(text, 0, folder, request, { type: 'xlsx', sheet })), notes };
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
  const { file: input, fileName, gzip } = await unpack(await plainlyNamed(file, folder), folder, limits);
  const inner = fileName === undefined ? request : { ...request, fileName, contentType: undefined };
  return { parts: [WHOLE], ...(await openUnpacked(input, folder, inner)), gzip, constants, limits };
}

export const openFileOnThread = threadTask(import.meta.url, openFile);

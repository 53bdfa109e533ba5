// The lines and quotes of a text file are checked before its cells are read. That finds where the file can be split
// into parts, and refuses an open quote before any row is counted. A line is found again when it has to be named.
import type { Limits } from '../platform/limits.js';
import { excerpt } from './cells.js';
import { type FileInput, type OpenFile, readAt, whileOpen, writeUnpacked } from './input.js';
import { type JoinedLines, LineScanner, type Mark, type RecordStart, type TextDialect } from './line-scanner.js';
import type { FilePart, FileTable } from './table.js';

const CR = 13;
const COPY_BYTES = 1 << 20;
const PART_BYTES = { least: 16 << 20, most: 64 << 20 };
/** Each part reads a column's distinct cells anew, so one of long lines grows until it has this many. */
const PART_RECORDS = 1 << 17;
/** A part above the least size is at most this share of what is left, so that the threads finish together. */
const PART_SHARE = 1 / 8;
/** Enough places that a table in time order shows more days of the month than a column of codes has values. */
const SAMPLE_PIECES = 32;
/** Its multiples fall unevenly, so that the sample keeps step with no cycle in the rows. */
const GOLDEN_RATIO = 0.618034;

/** Where the records of a file are. A record is a line that is not empty, with any that its quotes join to it. */
export interface LineLayout {
  file: FileInput;
  body: RecordStart;
  /** Without `quote` when no cell is quoted. */
  dialect: TextDialect;
  records: number;
  emptyLines: number;
  longestBytes: number;
  joined?: JoinedLines;
  /** Where each part starts. */
  marks: Mark[];
  /** Short stretches from all over the file. */
  sample: [from: Mark, to: Mark][];
}

function* withLineFeeds(file: FileInput, start: number): Generator<Buffer> {
  for (let offset = start; offset < file.size;) {
    let piece = readAt(file, offset, COPY_BYTES);
    if (piece.length > 1 && piece.at(-1) === CR) piece = piece.subarray(0, -1);
    offset += piece.length;
    yield Buffer.from(piece.toString('latin1').replace(/\r\n?/g, '\n'), 'latin1');
  }
}

/** The records with their quotes doubled. A backslash outside quotes is no escape. */
function* withDoubledQuotes(
  file: FileInput,
  body: RecordStart,
  dialect: TextDialect,
  limits: Limits,
): Generator<Buffer> {
  const { delimiter = '\n', quote = '"' } = dialect;
  const before = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const cells = new RegExp(
    String.raw`(?<=(?:^|[\r\n${before}]) ?)${quote}[^${quote}\\]*(?:\\.[^${quote}\\]*)*${quote}`,
    'gs',
  );
  const doubled = (cell: string): string =>
    cell.replace(/\\(.)/gs, (pair, sign: string) => (sign === quote ? quote + quote : sign === '\\' ? sign : pair));
  for (const scanner = new LineScanner(file, body, dialect, limits); !scanner.done;) {
    const { offset } = scanner;
    scanner.step();
    yield Buffer.from(
      readAt(file, offset, scanner.offset - offset)
        .toString('latin1')
        .replace(cells, doubled),
      'latin1',
    );
  }
}

function endsPart(start: Mark, end: Mark, fileBytes: number): boolean {
  const bytes = end.offset - start.offset;
  const most = Math.min(PART_BYTES.most, PART_SHARE * (fileBytes - start.offset));
  return bytes >= PART_BYTES.least && (bytes >= most || end.record - start.record >= PART_RECORDS);
}

function scanAll(file: OpenFile, body: RecordStart, dialect: TextDialect, limits: Limits) {
  const scanner = new LineScanner(file, body, dialect, limits);
  const marks = [scanner.mark];
  const sample: LineLayout['sample'] = [];
  while (!scanner.done) {
    const { mark } = scanner;
    if (endsPart(marks[marks.length - 1], mark, file.size)) marks.push(mark);
    scanner.step();
    const place = sample.length + ((sample.length * GOLDEN_RATIO) % 1);
    if (mark.offset >= (place * file.size) / SAMPLE_PIECES && scanner.records > mark.record)
      sample.push([mark, scanner.mark]);
  }
  return { scanner, marks, sample };
}

/** Checks the body's lines and quotes. With backslash escapes, or line ends other than all LF or all CRLF, it gets a copy at `path`. */
export async function checkLines(
  file: FileInput,
  body: RecordStart,
  dialect: TextDialect,
  path: string,
  limits: Limits,
): Promise<LineLayout> {
  const uncapped = { ...limits, unpackedBytes: Infinity };
  if (dialect.backslash) {
    const doubled = await writeUnpacked(`${path}-doubled`, withDoubledQuotes(file, body, dialect, limits), uncapped);
    return checkLines(doubled, { offset: 0, line: body.line }, { ...dialect, backslash: false }, path, limits);
  }
  const { scanner, marks, sample } = whileOpen(file, (open) => scanAll(open, body, dialect, limits));
  const { records, emptyLines, longestBytes, sawQuotes, joined } = scanner;
  const layout = {
    file,
    body,
    dialect: { ...dialect, quote: sawQuotes ? dialect.quote : undefined },
    records,
    emptyLines,
    longestBytes,
    joined,
    marks,
    sample,
  };
  if (scanner.endsAlike) return layout;
  const copy = await writeUnpacked(path, withLineFeeds(file, body.offset), uncapped);
  return checkLines(copy, { offset: 0, line: body.line }, dialect, path, limits);
}

function partBetween(whole: LineLayout, { record: start, ...body }: Mark, to: Omit<Mark, 'line'>): FilePart {
  const own = { file: { ...whole.file, size: to.offset }, body, records: to.record - start, marks: [], sample: [] };
  return { start, end: to.record, layout: { ...whole, ...own } };
}

/** The parts from mark to mark, which can be read side by side, and those of the sample. */
export function partsOfLines(whole: LineLayout): Pick<FileTable, 'parts' | 'sample'> {
  const end = { offset: whole.file.size, record: whole.records };
  return {
    parts: whole.marks.map((mark, at) => partBetween(whole, mark, whole.marks[at + 1] ?? end)),
    sample: whole.sample.map(([from, to]) => partBetween(whole, from, to)),
  };
}

export interface LineFinder {
  /** The starts of `count` records from number `first` on. Calls may only move forward. */
  startsOf(first: number, count: number): RecordStart[];
  textAt(start: RecordStart): string;
}

export function lineFinder({ file, body, dialect }: LineLayout, limits: Limits): LineFinder {
  const scanner = new LineScanner(file, body, dialect, limits);
  let found: RecordStart[] = [];
  return {
    startsOf(first, count) {
      for (;;) {
        found = found.slice(Math.max(0, first - (scanner.records - found.length)));
        if (scanner.done || scanner.records >= first + count) return found;
        scanner.step(found);
      }
    },
    textAt: ({ offset }) =>
      excerpt(
        readAt(file, offset, 400)
          .toString()
          .split(/[\r\n]/)[0],
      ),
  };
}

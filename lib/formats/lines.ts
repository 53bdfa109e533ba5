// The lines and quotes of a text file are checked before its cells are read. That finds where the file can be split
// into parts, and refuses an open quote before any row is counted. A line is found again when it has to be named.
import { UserError } from '../platform/errors.js';
import { type Limits, pastLimit } from '../platform/limits.js';
import { excerpt } from './cells.js';
import { type FileInput, readAt, readInto, writeUnpacked } from './input.js';
import { Scanner } from './scanner.js';
import type { FilePart, FileTable } from './table.js';

const [TAB, LF, CR, SPACE] = [9, 10, 13, 32];
/** What `endOfRecord` returns in place of an end. */
const [OPEN_QUOTE, TEXT_AFTER_QUOTE] = [-1, -2];
const PIECE_BYTES = 1 << 16;
const PART_BYTES = 16 << 20;
/** Enough places that a table in time order shows more days of the month than a column of codes has values. */
const SAMPLE_PIECES = 32;
/** Its multiples fall unevenly, so that the sample keeps step with no cycle in the rows. */
const GOLDEN_RATIO = 0.618034;

export interface RecordStart {
  offset: number;
  line: number;
}

export interface TextDialect {
  delimiter?: string;
  quote?: string;
  /** The number of cells in the header. */
  width?: number;
  /** A quote inside quotes follows a backslash, as Spark and R write it, instead of being doubled. */
  backslash?: boolean;
  /** A line break inside a cell of a sheet starts no new row. */
  sheet?: boolean;
  /** Among JSON rows, a line of spaces is as empty as one without. */
  json?: boolean;
}

/** The start of a line, with the number of records before it. */
type Mark = RecordStart & { record: number };

/** Where the records of a file are. A record is a line that is not empty, with any that its quotes join to it. */
export interface LineLayout {
  file: FileInput;
  body: RecordStart;
  /** Without `quote` when no cell is quoted. */
  dialect: TextDialect;
  records: number;
  emptyLines: number;
  longestBytes: number;
  /** The first record whose lines each look like a whole row, as between two stray quotes. */
  joined?: { line: number; lines: number };
  /** About `PART_BYTES` apart. */
  marks: Mark[];
  /** Short stretches from all over the file. */
  sample: [from: Mark, to: Mark][];
}

export const lineTooLong = (line: number, limits: Limits): UserError =>
  pastLimit('lineBytes', limits, `Line ${line} is longer`, 'Shorten it or close its quotes');

const QUOTE_REMEDY = 'Double each quote inside a quoted cell, or set format.quote to "none".';

/** Quotes that do not pair up, which they may under the other `format.escape`. */
export class QuoteFault extends UserError {}

export const openQuote = (line: number): UserError =>
  new QuoteFault(
    `A quote that opens on line ${line} is never closed. If the file is cut off, send all of it. ${QUOTE_REMEDY}`,
    422,
  );

/** Walks over the records of a file, a piece at a time. */
class LineScanner {
  records = 0;
  emptyLines = 0;
  longestBytes = 0;
  sawQuotes = false;
  joined: LineLayout['joined'];
  /** One bit each for LF, CRLF and CR. */
  lineEnds = 0;
  private next: RecordStart;
  private pieceBytes = PIECE_BYTES;
  private readonly quote: number;
  private readonly delimiter: number;

  constructor(
    private readonly file: FileInput,
    body: RecordStart,
    private readonly dialect: TextDialect,
    private readonly limits: Limits,
  ) {
    this.next = body;
    this.quote = dialect.quote?.charCodeAt(0) ?? -1;
    this.delimiter = dialect.delimiter?.charCodeAt(0) ?? -1;
  }

  get offset(): number {
    return this.next.offset;
  }

  get mark(): Mark {
    return { ...this.next, record: this.records };
  }

  get done(): boolean {
    return this.next.offset >= this.file.size;
  }

  /** Passes the whole records of the next piece, and adds their starts to `found`. */
  step(found?: RecordStart[]): void {
    const { offset } = this.next;
    const scanner = Scanner.take(this.pieceBytes);
    const bytes = readInto(this.file, offset, scanner.text);
    const final = offset + bytes.length >= this.file.size;
    const quoted = this.quote >= 0 && bytes.includes(this.quote);
    // A string is the quickest to search.
    const text = quoted ? '' : bytes.toString('latin1');
    let [feed, carriage, start, line] = [-1, -1, 0, this.next.line];
    while (start < bytes.length) {
      if (!quoted && feed < start) feed = nextIn(text, '\n', start);
      if (!quoted && carriage < start) carriage = nextIn(text, '\r', start);
      const end = quoted ? this.endOfQuoted(scanner, start, bytes.length, line, final) : Math.min(feed, carriage);
      if (end - start > this.limits.lineBytes) throw lineTooLong(line, this.limits);
      if (!final && end >= bytes.length - 1) break;
      if (end === start || (this.dialect.json && isBlank(bytes, start, end))) this.emptyLines++;
      else {
        this.records++;
        found?.push({ offset: offset + start, line });
      }
      if (end - start > this.longestBytes) this.longestBytes = end - start;
      const breaks = quoted ? scanner.loops.innerBreaks() : 0;
      if (breaks > 0 && !this.joined && isRunOfRows(bytes, start, end, this.dialect))
        this.joined = { line, lines: 1 + breaks };
      line += this.dialect.sheet ? 1 : 1 + breaks;
      const pair = end + 1 < bytes.length && bytes[end] === CR && bytes[end + 1] === LF;
      if (end < bytes.length) this.lineEnds |= pair ? 2 : bytes[end] === LF ? 1 : 4;
      start = end + (pair ? 2 : 1);
    }
    if (scanner.loops.takeLastQuote() >= 0) this.sawQuotes = true;
    scanner.release();
    if (start === 0) this.pieceBytes *= 2;
    // The last line may lack its line feed.
    this.next = { offset: Math.min(offset + start, this.file.size), line };
  }

  private endOfQuoted({ loops, text }: Scanner, start: number, size: number, line: number, final: boolean): number {
    const end = loops.endOfRecord(start, size, this.quote, this.delimiter, this.dialect.backslash === true);
    if (end === OPEN_QUOTE && final) throw openQuote(line + loops.breaksBeforeQuote());
    if (end !== TEXT_AFTER_QUOTE) return end === OPEN_QUOTE ? size : end;
    const shown = excerpt(
      text.toString('utf8', loops.takeLastQuote(), Math.min(size, loops.textAfterQuote() + 10)),
      40,
    );
    throw new QuoteFault(
      `The quoted cell that opens on line ${line + loops.breaksBeforeQuote()} goes on after its closing quote (${shown}). ${QUOTE_REMEDY}`,
      422,
    );
  }
}

/** The length stands for none. */
function nextIn(text: string, sign: string, from: number): number {
  const at = text.indexOf(sign, from);
  return at < 0 ? text.length : at;
}

function isBlank(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] !== SPACE && bytes[at] !== TAB) return false;
  return true;
}

function isRunOfRows(bytes: Buffer, start: number, end: number, { delimiter, width = 1, sheet }: TextDialect): boolean {
  if (sheet || delimiter === undefined || width < 2) return false;
  const lines = bytes.toString('latin1', start, end).split(/[\r\n]+/);
  return lines.every((line) => line.split(delimiter).length >= width);
}

function* withLineFeeds(file: FileInput, start: number): Generator<Buffer> {
  for (let offset = start; offset < file.size;) {
    let piece = readAt(file, offset, 16 * PIECE_BYTES);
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
  const scanner = new LineScanner(file, body, dialect, limits);
  const marks = [scanner.mark];
  const sample: LineLayout['sample'] = [];
  while (!scanner.done) {
    const { mark } = scanner;
    if (mark.offset >= marks[marks.length - 1].offset + PART_BYTES) marks.push(mark);
    scanner.step();
    const place = sample.length + ((sample.length * GOLDEN_RATIO) % 1);
    if (mark.offset >= (place * file.size) / SAMPLE_PIECES && scanner.records > mark.record)
      sample.push([mark, scanner.mark]);
  }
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
  if (scanner.lineEnds <= 2) return layout;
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

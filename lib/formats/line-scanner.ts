import { UserError } from '../platform/errors.js';
import { type Limits, pastLimit } from '../platform/limits.js';
import { excerpt } from './cells.js';
import { type ByteSource, readInto } from './input.js';
import { Scanner } from './scanner.js';

const [TAB, LF, CR, SPACE] = [9, 10, 13, 32];
/** What `endOfRecord` returns in place of an end. */
const [OPEN_QUOTE, TEXT_AFTER_QUOTE] = [-1, -2];
const NO_QUOTE = -1;
const LINE_END = { feed: 1, pair: 2, carriage: 4 };
const PIECE_BYTES = 1 << 16;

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
export type Mark = RecordStart & { record: number };

/** The first record whose lines each look like a whole row, as between two stray quotes. */
export interface JoinedLines {
  line: number;
  lines: number;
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

/** `line` is where the record starts in which the scanner has just found it. */
function textAfterQuote({ loops, text }: Scanner, size: number, line: number): UserError {
  const shown = excerpt(text.toString('utf8', loops.takeLastQuote(), Math.min(size, loops.textAfterQuote() + 10)), 40);
  return new QuoteFault(
    `The quoted cell that opens on line ${line + loops.breaksBeforeQuote()} goes on after its closing quote (${shown}). ${QUOTE_REMEDY}`,
    422,
  );
}

/** Walks over the records of a file, a piece at a time. */
export class LineScanner {
  records = 0;
  emptyLines = 0;
  longestBytes = 0;
  sawQuotes = false;
  joined: JoinedLines | undefined;
  /** The bits of `LINE_END` that have been met. */
  private lineEnds = 0;
  private next: RecordStart;
  private pieceBytes = PIECE_BYTES;
  private readonly quote: number;
  private readonly delimiter: number;

  constructor(
    private readonly file: ByteSource,
    body: RecordStart,
    private readonly dialect: TextDialect,
    private readonly limits: Limits,
  ) {
    this.next = body;
    this.quote = dialect.quote?.charCodeAt(0) ?? NO_QUOTE;
    this.delimiter = dialect.delimiter?.charCodeAt(0) ?? -1;
  }

  get offset(): number {
    return this.next.offset;
  }

  get mark(): Mark {
    return { offset: this.next.offset, line: this.next.line, record: this.records };
  }

  get done(): boolean {
    return this.next.offset >= this.file.size;
  }

  /** Whether the lines so far all end in LF, or all in CRLF. */
  get endsAlike(): boolean {
    return this.lineEnds <= LINE_END.pair;
  }

  /** Passes the whole records of the next piece, and adds their starts to `found`. */
  step(found?: RecordStart[]): void {
    const { dialect, delimiter } = this;
    const { offset } = this.next;
    const scanner = Scanner.take(this.pieceBytes);
    const { loops } = scanner;
    const bytes = readInto(this.file, offset, scanner.text);
    const size = bytes.length;
    const final = offset + size >= this.file.size;
    const quote = this.quote !== NO_QUOTE && bytes.includes(this.quote) ? this.quote : NO_QUOTE;
    const backslash = dialect.backslash === true;
    let [start, line] = [0, this.next.line];
    while (start < size) {
      if (!found && this.lineEnds > 0 && this.endsAlike) {
        const pairs = this.lineEnds === LINE_END.pair;
        const plain = loops.passPlainRecords(start, size, quote, delimiter, backslash, this.longestBytes, pairs);
        this.records += plain;
        line += plain;
        if ((start = loops.plainUntil()) === size) break;
      }
      const ending = loops.endOfRecord(start, size, quote, delimiter, backslash);
      if (ending === TEXT_AFTER_QUOTE) throw textAfterQuote(scanner, size, line);
      if (ending === OPEN_QUOTE && final) throw openQuote(line + loops.breaksBeforeQuote());
      const end = ending === OPEN_QUOTE ? size : ending;
      if (end - start > this.limits.lineBytes) throw lineTooLong(line, this.limits);
      if (!final && end >= size - 1) break;
      if (end === start || (dialect.json && isBlank(bytes, start, end))) this.emptyLines++;
      else {
        this.records++;
        found?.push({ offset: offset + start, line });
      }
      if (end - start > this.longestBytes) this.longestBytes = end - start;
      const breaks = loops.innerBreaks();
      if (breaks > 0 && !this.joined && isRunOfRows(bytes, start, end, dialect))
        this.joined = { line, lines: 1 + breaks };
      line += dialect.sheet ? 1 : 1 + breaks;
      const pair = end + 1 < size && bytes[end] === CR && bytes[end + 1] === LF;
      if (end < size) this.lineEnds |= pair ? LINE_END.pair : bytes[end] === LF ? LINE_END.feed : LINE_END.carriage;
      start = end + (pair ? 2 : 1);
    }
    if (loops.takeLastQuote() >= 0) this.sawQuotes = true;
    scanner.release();
    if (start === 0) this.pieceBytes *= 2;
    // The last line may lack its line feed.
    this.next = { offset: Math.min(offset + start, this.file.size), line };
  }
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

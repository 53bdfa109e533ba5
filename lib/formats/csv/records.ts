// Cutting text into cells in place takes a third of the time that fetching the same cells from DuckDB does, and a
// file's parts can be cut side by side. A property test holds the cells to those that DuckDB reads.
import { NO_DELIMITER } from './header.js';
import { LineBuffer } from '../line-buffer.js';
import type { LineLayout } from '../lines.js';
import { BLOCK_ROWS, type FileTable, type TextCells, viewOf } from '../table.js';

/** What a record of delimited text turns out to be. An empty one is blank, or repeats the header. */
export const SHAPE = { row: 0, empty: 1, short: 2, long: 3, largeCell: 4, reordered: 5 };

/** The next records, cut into cells. Valid until the next are read. */
interface Records {
  shapes: Uint8Array;
  /** For each position that was asked for. A cell that its record lacks is empty. */
  columns: TextCells[];
}

const [TAB, LF, CR, DOS_END, SPACE] = [9, 10, 13, 26, 32];
/** Read past the header's width, to see whether a row goes on. */
const SPARE_COLUMNS = 2;
/** The bounds of more cells would outgrow the processor's cache. */
const BLOCK_CELLS = 1 << 18;
/** Keeps the columns from competing for the same lines of the processor's cache. */
const PADDING = 16;
/** In place of a number of cells, for a record that goes on past the bytes at hand. */
const UNFINISHED = -1;

const fourOf = (byte: number): number => Math.imul(byte, 0x01010101);
const FOUR_FEEDS = fourOf(LF);

/** The top bit of each byte that is not zero, among other bits. */
const filledBytes = (word: number): number => ((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word;

/**
 * Files that were joined end to end repeat their header. It is no row, and in another order it would swap columns.
 * This gives the position and the spellings of the name that opens it, and the other names, unless it is too plain to
 * tell from a row.
 */
function repeatedHeader(names: string[]): { first: number; openings: string[]; rest: string[] } | undefined {
  const first = names.findIndex(Boolean);
  if (names.filter(Boolean).length < 2 || names.some((name) => name.includes('\0'))) return undefined;
  return { first, openings: [names[first], `\ufeff${names[first]}`], rest: names.slice(first + 1) };
}

/** Cuts lines into cells. The bounds of record r's cell c are at c × `stride` + r. */
class CellSplitter {
  private readonly bytes: Buffer;
  private readonly view: DataView;
  private readonly names: string[];
  private readonly width: number;
  private readonly stride: number;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly shapes: Uint8Array;
  private readonly delimiters: number;
  /** -1 when no cell is quoted. */
  private readonly quote: number;
  private readonly header: ReturnType<typeof repeatedHeader>;
  private readonly openings: Buffer[];
  /** A row has from `fewest` to `most` cells, not counting blank ones past those. */
  private readonly fewest: number;
  private readonly most: number;
  /** Infinity if no line is that long. */
  private readonly cellBytes: number;
  /** By the first byte of a line's first cell, 1 if the line is a row as soon as it has the header's number of cells. */
  private readonly opensRow = new Uint8Array(256);

  constructor(
    { names = [], format, limits }: FileTable,
    { dialect, longestBytes }: LineLayout,
    private readonly lines: LineBuffer,
  ) {
    this.names = names;
    this.width = names.length + SPARE_COLUMNS;
    this.shapes = new Uint8Array(Math.min(BLOCK_ROWS, Math.ceil(BLOCK_CELLS / this.width)));
    this.stride = this.shapes.length + PADDING;
    this.starts = new Int32Array(this.width * this.stride);
    this.ends = new Int32Array(this.width * this.stride);
    this.bytes = lines.bytes;
    this.view = viewOf(this.bytes);
    this.delimiters = fourOf((dialect.delimiter ?? NO_DELIMITER).charCodeAt(0));
    this.quote = dialect.quote?.charCodeAt(0) ?? -1;
    this.header = repeatedHeader(names);
    this.openings = this.header?.openings.map((name) => Buffer.from(name)) ?? [];
    // A sheet's rows end where their last cell is.
    [this.fewest, this.most] =
      format.type === 'csv' ? [names.findLastIndex(Boolean) + 1, names.length] : [0, this.width];
    this.cellBytes = longestBytes > limits.cellBytes ? limits.cellBytes : Infinity;
    // The first byte tells nothing where a cell may be too large, or the header opens in a later cell.
    if (format.type !== 'csv' || this.cellBytes < Infinity || this.header?.first) return;
    this.opensRow.fill(1, SPACE + 1);
    for (const name of this.openings) this.opensRow[name[0]] = 0;
  }

  /** Takes the next block of the lines at hand. Empty lines are no records. */
  cut(): Uint8Array {
    const { bytes, shapes, lines, starts, ends } = this;
    let records = 0;
    while (lines.at < lines.end && records < shapes.length) {
      if (bytes[lines.at] === LF || bytes[lines.at] === CR) {
        lines.at++;
        continue;
      }
      const cells = this.cutLine(records);
      if (cells === UNFINISHED) lines.end = lines.at;
      else {
        const plain = cells === this.most && ends[records] > starts[records] && this.opensRow[bytes[starts[records]]];
        shapes[records] = plain ? SHAPE.row : this.shapeOf(records, cells);
        records++;
      }
    }
    return shapes.subarray(0, records);
  }

  column(position: number, records: number): TextCells {
    const [from, to] = [position * this.stride, position * this.stride + records];
    return {
      kind: 'text',
      bytes: this.bytes,
      starts: this.starts.subarray(from, to),
      ends: this.ends.subarray(from, to),
    };
  }

  /** Returns how many cells the line has, up to `width`. It looks at four bytes at a time. */
  private cutLine(record: number): number {
    const { bytes, view, starts, ends, delimiters, quote, stride, width, lines } = this;
    for (let word = lines.at, start = word, place = record, cells = 0; ; word += 4) {
      const four = view.getInt32(word, true);
      let found = ~(filledBytes(four ^ delimiters) & filledBytes(four ^ FOUR_FEEDS)) & 0x80808080;
      for (; found !== 0; found &= (found - 1) | 0) {
        let end = word + ((31 - Math.clz32(found & (-found | 0))) >> 3);
        let textEnd = bytes[end] === LF && bytes[end - 1] === CR ? end - 1 : end;
        if (quote >= 0) {
          // As in DuckDB, a quote opens a cell only at its start or after one space.
          const open = bytes[start] === SPACE && start < end ? start + 1 : start;
          if (bytes[open] === quote) {
            textEnd = this.unquote((start = open + 1));
            if (textEnd === UNFINISHED) return UNFINISHED;
            end = this.cellEnd;
            word = end - 3;
            found = 0;
          }
        }
        if (cells < width) {
          starts[place] = start;
          ends[place] = textEnd;
          place += stride;
          cells++;
        }
        start = end + 1;
        if (bytes[end] !== LF) continue;
        lines.at = start;
        return cells;
      }
    }
  }

  /** The delimiter or line feed after the cell that `unquote` last read. */
  private cellEnd = 0;

  /** Makes single the doubled quotes of the text from `start` to its closing quote, and returns where it then ends. */
  private unquote(start: number): number {
    const { bytes, quote } = this;
    const { end } = this.lines;
    let from = start;
    let to = start;
    for (; from < end; from++) {
      if (bytes[from] === quote && bytes[++from] !== quote) break;
      bytes[to++] = bytes[from];
    }
    if (from >= end) return UNFINISHED;
    while (bytes[from] !== LF && bytes[from] !== (this.delimiters & 0xff)) from++;
    this.cellEnd = from;
    return to;
  }

  private shapeOf(record: number, cells: number): number {
    const { starts, ends, stride } = this;
    for (let lacking = cells; lacking < this.names.length; lacking++)
      starts[lacking * stride + record] = ends[lacking * stride + record] = 0;
    // In a single column, `""` is how a writer tells a missing cell from an empty line.
    if (this.names.length === 1 && cells === 1 && starts[record] === ends[record]) return SHAPE.row;
    if (this.isBlank(record, 0, cells)) return SHAPE.empty;
    const asHeader = this.opensAsHeader(record) ? this.headerShape(record, cells) : undefined;
    if (asHeader !== undefined) return asHeader;
    if (this.cellBytes < Infinity && this.hasLargeCell(record, cells)) return SHAPE.largeCell;
    if (cells < this.fewest) return SHAPE.short;
    return this.isBlank(record, this.most, cells) ? SHAPE.row : SHAPE.long;
  }

  private isBlank(record: number, from: number, to: number): boolean {
    const { bytes, starts, ends, stride } = this;
    for (let place = from * stride + record; place < to * stride; place += stride) {
      for (let at = starts[place]; at < ends[place]; at++) {
        if (bytes[at] !== SPACE && bytes[at] !== TAB && bytes[at] !== DOS_END) return false;
      }
    }
    return true;
  }

  private hasLargeCell(record: number, cells: number): boolean {
    const { starts, ends, stride } = this;
    for (let place = record; place < cells * stride; place += stride) {
      if (ends[place] - starts[place] > this.cellBytes) return true;
    }
    return false;
  }

  private opensAsHeader(record: number): boolean {
    const place = (this.header?.first ?? 0) * this.stride + record;
    const start = this.starts[place];
    for (const name of this.openings) {
      if (name.length !== this.ends[place] - start) continue;
      let same = 0;
      while (same < name.length && this.bytes[start + same] === name[same]) same++;
      if (same === name.length) return true;
    }
    return false;
  }

  private headerShape(record: number, cells: number): number | undefined {
    const { first, rest } = this.header!;
    const texts: string[] = [];
    for (let position = first + 1; position < Math.min(cells, this.names.length); position++) {
      const place = position * this.stride + record;
      texts.push(this.bytes.toString('utf8', this.starts[place], this.ends[place]));
    }
    if (rest.every((name, at) => name === texts[at])) return SHAPE.empty;
    return rest.every((name) => texts.includes(name)) ? SHAPE.reordered : undefined;
  }
}

/** The records of text whose lines end in LF or CRLF, and whose quotes `checkLines` has checked. */
export function* csvRecords(table: FileTable, layout: LineLayout, positions: number[]): Generator<Records> {
  const lines = new LineBuffer(layout);
  const splitter = new CellSplitter(table, layout, lines);
  while (lines.fill()) {
    const shapes = splitter.cut();
    if (shapes.length > 0)
      yield { shapes, columns: positions.map((position) => splitter.column(position, shapes.length)) };
  }
}

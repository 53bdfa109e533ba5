// Cutting text into cells in place takes a third of the time that fetching the same cells from DuckDB does, and a
// file's parts can be cut side by side. A property test holds the cells to those that DuckDB reads.
import { NO_DELIMITER } from './header.js';
import { LineBuffer } from '../line-buffer.js';
import type { LineLayout } from '../lines.js';
import { BLOCK_ROWS, type FileTable, type TextCells } from '../table.js';

/** What a record of delimited text turns out to be. An empty one is blank, or repeats the header. */
export const SHAPE = { row: 0, empty: 1, short: 2, long: 3, largeCell: 4, reordered: 5 };

/** The next records, cut into cells. Valid until the next are read. */
interface Records {
  shapes: Uint8Array;
  /** For each position that was asked for. A cell that its record lacks is empty. */
  columns: TextCells[];
}

const [TAB, DOS_END, SPACE] = [9, 26, 32];
/** Read past the header's width, to see whether a row goes on. */
const SPARE_COLUMNS = 2;
/** The bounds of more cells would outgrow the processor's cache. */
const BLOCK_CELLS = 1 << 18;
/** Keeps the columns from competing for the same lines of the processor's cache. */
const PADDING = 16;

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

/** Cuts lines into cells. Record r's cell c starts at `starts[c × stride + r]`, and ends at the same place in `ends`. */
class CellSplitter {
  readonly lines: LineBuffer;
  private readonly bytes: Buffer;
  private readonly names: string[];
  private readonly width: number;
  private readonly stride: number;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  /** Each record's number of cells, up to `width`. */
  private readonly lengths: Int32Array;
  private readonly shapes: Uint8Array;
  private readonly delimiter: number;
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

  constructor({ names = [], format, limits }: FileTable, layout: LineLayout) {
    const { dialect, longestBytes } = layout;
    this.names = names;
    this.width = names.length + SPARE_COLUMNS;
    this.shapes = new Uint8Array(Math.min(BLOCK_ROWS, Math.ceil(BLOCK_CELLS / this.width)));
    this.stride = 2 * (this.shapes.length + PADDING);
    this.lines = new LineBuffer(layout, this.width * this.stride + this.shapes.length);
    this.starts = this.lines.scanner.list(this.width * this.stride);
    this.ends = this.starts.subarray(this.stride / 2);
    this.lengths = this.lines.scanner.list(this.shapes.length);
    this.bytes = this.lines.bytes;
    this.delimiter = (dialect.delimiter ?? NO_DELIMITER).charCodeAt(0);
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
    const { bytes, shapes, lines, starts, ends, lengths } = this;
    const { loops } = lines.scanner;
    const records = loops.cutRecords(
      lines.at,
      lines.end,
      shapes.length,
      this.delimiter,
      this.quote,
      this.width,
      lengths.byteOffset,
      starts.byteOffset,
      ends.byteOffset - starts.byteOffset,
    );
    lines.at = loops.cutUntil();
    // What is left of the lines is a record that goes on past them.
    if (records < shapes.length) lines.end = lines.at;
    for (let record = 0; record < records; record++) {
      const cells = lengths[record];
      const plain = cells === this.most && ends[record] > starts[record] && this.opensRow[bytes[starts[record]]];
      shapes[record] = plain ? SHAPE.row : this.shapeOf(record, cells);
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
  const splitter = new CellSplitter(table, layout);
  while (splitter.lines.fill()) {
    const shapes = splitter.cut();
    if (shapes.length > 0)
      yield { shapes, columns: positions.map((position) => splitter.column(position, shapes.length)) };
  }
}

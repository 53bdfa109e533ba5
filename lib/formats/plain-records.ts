// Without quotes, every delimiter and line feed ends a cell. Cutting there, in place, takes a third of the time that
// fetching the same cells from DuckDB does. The shapes are those of quoted-records.ts, and a test holds the two together.
import { NO_DELIMITER } from './csv-header.js';
import { readInto } from './input.js';
import type { Layout } from './lines.js';
import { type Records, SHAPE, SPARE_COLUMNS, repeatedHeader } from './records.js';
import { type Table, type TextCells, viewOf } from './table.js';

const [TAB, LF, CR, DOS_END, SPACE] = [9, 10, 13, 26, 32];
const PIECE_BYTES = 1 << 18;
const BLOCK_CELLS = 1 << 18;
const MOST_RECORDS = 2048;
/** Keeps the columns from competing for the same lines of the processor's cache. */
const PADDING = 16;
/** Past the text: a last line feed, and the rest of the word that it starts. */
const SPARE_BYTES = 4;

const fourOf = (byte: number): number => Math.imul(byte, 0x01010101);
const FOUR_FEEDS = fourOf(LF);

/** The top bit of each byte that is not zero, among other bits. */
const filledBytes = (word: number): number => ((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word;

/** Cuts lines into cells. The bounds of record r's cell c are at c × `stride` + r. */
class Cutter {
  readonly bytes: Buffer;
  /** Where the next line starts. */
  at = 0;
  private readonly view: DataView;
  private readonly names: string[];
  private readonly width: number;
  private readonly stride: number;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly shapes: Uint8Array;
  private readonly delimiters: number;
  private readonly header: ReturnType<typeof repeatedHeader>;
  private readonly openings: Buffer[];
  /** A row has from `fewest` to `most` cells, not counting blank ones past those. */
  private readonly fewest: number;
  private readonly most: number;
  /** Infinity if no line is that long. */
  private readonly cellBytes: number;
  /** By a line's first byte, 1 if the line is a row as soon as it has the header's number of cells. */
  private readonly opensRow = new Uint8Array(256);

  constructor({ names = [], format, limits }: Table, { dialect, file, longestBytes }: Layout) {
    this.names = names;
    this.width = names.length + SPARE_COLUMNS;
    this.shapes = new Uint8Array(Math.min(MOST_RECORDS, Math.ceil(BLOCK_CELLS / this.width)));
    this.stride = this.shapes.length + PADDING;
    this.starts = new Int32Array(this.width * this.stride);
    this.ends = new Int32Array(this.width * this.stride);
    this.bytes = Buffer.alloc(Math.min(file.size, Math.max(PIECE_BYTES, longestBytes + 2)) + SPARE_BYTES);
    this.view = viewOf(this.bytes);
    this.delimiters = fourOf((dialect.delimiter ?? NO_DELIMITER).charCodeAt(0));
    this.header = repeatedHeader(names);
    this.openings = this.header?.openings.map((name) => Buffer.from(name)) ?? [];
    // A sheet's rows end where their last cell is.
    [this.fewest, this.most] =
      format.type === 'csv' ? [names.findLastIndex(Boolean) + 1, names.length] : [0, this.width];
    this.cellBytes = longestBytes > limits.cellBytes ? limits.cellBytes : Infinity;
    // The first byte tells nothing where a cell may be too large, or the header opens in a later cell.
    if (format.type !== 'csv' || this.cellBytes < Infinity || this.header?.first) return;
    this.opensRow.fill(1, SPACE + 1);
    for (const byte of [this.delimiters & 0xff, ...this.openings.map((name) => name[0])]) this.opensRow[byte] = 0;
  }

  /** Takes the next block of the lines up to `end`, which follows a line feed. Empty lines are no records. */
  cut(end: number): Uint8Array {
    const { bytes, shapes } = this;
    let records = 0;
    while (this.at < end && records < shapes.length) {
      if (bytes[this.at] === LF || bytes[this.at] === CR) this.at++;
      else {
        const opening = bytes[this.at];
        const cells = this.cutLine(records);
        shapes[records] = cells === this.most && this.opensRow[opening] ? SHAPE.row : this.shapeOf(records, cells);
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
    const { bytes, view, starts, ends, delimiters, stride, width } = this;
    for (let word = this.at, start = word, place = record, cells = 0; ; word += 4) {
      const four = view.getInt32(word, true);
      let found = ~(filledBytes(four ^ delimiters) & filledBytes(four ^ FOUR_FEEDS)) & 0x80808080;
      for (; found !== 0; found &= (found - 1) | 0) {
        const end = word + ((31 - Math.clz32(found & (-found | 0))) >> 3);
        const last = bytes[end] === LF;
        if (cells < width) {
          starts[place] = start;
          ends[place] = last && bytes[end - 1] === CR ? end - 1 : end;
          place += stride;
          cells++;
        }
        start = end + 1;
        if (!last) continue;
        this.at = start;
        return cells;
      }
    }
  }

  private shapeOf(record: number, cells: number): number {
    const { starts, ends, stride } = this;
    for (let lacking = cells; lacking < this.names.length; lacking++)
      starts[lacking * stride + record] = ends[lacking * stride + record] = 0;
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

/** Text without quoted cells, whose lines end in LF or CRLF. */
export function* plainRecords(table: Table, layout: Layout, positions: number[]): Generator<Records> {
  const { file, body } = layout;
  const cutter = new Cutter(table, layout);
  const { bytes } = cutter;
  for (let offset = body.offset; offset < file.size; offset += cutter.at) {
    let { length } = readInto(file, offset, bytes.subarray(0, -SPARE_BYTES));
    if (offset + length === file.size) bytes[length++] = LF;
    const end = bytes.lastIndexOf(LF, length - 1) + 1;
    if (end === 0) throw new Error('The file changed while it was being read.');
    for (cutter.at = 0; cutter.at < end;) {
      const shapes = cutter.cut(end);
      if (shapes.length > 0)
        yield { shapes, columns: positions.map((position) => cutter.column(position, shapes.length)) };
    }
  }
}

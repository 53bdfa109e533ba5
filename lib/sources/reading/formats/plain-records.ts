// Without quotes, every delimiter and line feed ends a cell. Cutting there, in place, takes a third of the time that
// fetching the same cells from DuckDB does. The shapes are those of quoted-records.ts, and a test holds the two together.
import { NO_DELIMITER } from './csv-header.js';
import { readInto } from './input.js';
import type { Layout } from './lines.js';
import { type Records, SHAPE, SPARE_COLUMNS, repeatedHeader } from './records.js';
import type { Table, TextCells } from './table.js';

const [TAB, LF, CR, DOS_END, SPACE] = [9, 10, 13, 26, 32];
const PIECE_BYTES = 1 << 18;
const BLOCK_CELLS = 1 << 18;
const MOST_RECORDS = 2048;
/** Keeps the columns from competing for the same lines of the processor's cache. */
const PADDING = 16;

/** Cuts lines into cells. The bounds of record r's cell c are at c × `stride` + r. */
class Cutter {
  readonly bytes: Buffer;
  /** Where the next line starts. */
  at = 0;
  private readonly names: string[];
  private readonly width: number;
  private readonly stride: number;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly shapes: Uint8Array;
  private readonly delimiter: number;
  private readonly header: ReturnType<typeof repeatedHeader>;
  private readonly openings: Buffer[];
  /** A row has from `fewest` to `most` cells, not counting blank ones past those. */
  private readonly fewest: number;
  private readonly most: number;
  /** Infinity if no line is that long. */
  private readonly cellBytes: number;

  constructor({ names = [], format, limits }: Table, { dialect, file, longestBytes }: Layout) {
    this.names = names;
    this.width = names.length + SPARE_COLUMNS;
    this.shapes = new Uint8Array(Math.min(MOST_RECORDS, Math.ceil(BLOCK_CELLS / this.width)));
    this.stride = this.shapes.length + PADDING;
    this.starts = new Int32Array(this.width * this.stride);
    this.ends = new Int32Array(this.width * this.stride);
    this.bytes = Buffer.alloc(Math.min(file.size, Math.max(PIECE_BYTES, longestBytes + 2)) + 1);
    this.delimiter = (dialect.delimiter ?? NO_DELIMITER).charCodeAt(0);
    this.header = repeatedHeader(names);
    this.openings = this.header?.openings.map((name) => Buffer.from(name)) ?? [];
    // A sheet's rows end where their last cell is.
    [this.fewest, this.most] =
      format.type === 'csv' ? [names.findLastIndex(Boolean) + 1, names.length] : [0, this.width];
    this.cellBytes = longestBytes > limits.cellBytes ? limits.cellBytes : Infinity;
  }

  /** Takes the next block of the lines up to `end`, which follows a line feed. Empty lines are no records. */
  cut(end: number): Uint8Array {
    const { bytes, shapes } = this;
    let records = 0;
    while (this.at < end && records < shapes.length) {
      if (bytes[this.at] === LF || bytes[this.at] === CR) this.at++;
      else {
        shapes[records] = this.shapeOf(records, this.cutLine(records));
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

  /** Returns how many cells the line has, up to `width`. */
  private cutLine(record: number): number {
    const { bytes, starts, ends, delimiter, stride, width } = this;
    let at = this.at;
    let cells = 0;
    for (let byte = delimiter; byte === delimiter; at++) {
      const start = at;
      for (byte = bytes[at]; byte !== delimiter && byte !== LF;) byte = bytes[++at];
      if (cells === width) continue;
      starts[cells * stride + record] = start;
      ends[cells++ * stride + record] = byte === LF && bytes[at - 1] === CR ? at - 1 : at;
    }
    this.at = at;
    for (let lacking = cells; lacking < this.names.length; lacking++)
      starts[lacking * stride + record] = ends[lacking * stride + record] = 0;
    return cells;
  }

  private shapeOf(record: number, cells: number): number {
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
    let { length } = readInto(file, offset, bytes.subarray(0, -1));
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

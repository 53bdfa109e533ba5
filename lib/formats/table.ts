import type { FileFormat } from '../datasets/format.js';
import type { Limits } from '../platform/limits.js';
import { timeText } from './cells.js';
import type { Layout } from './lines.js';

/** The rows that one thread reads. */
export interface Part {
  start: number;
  end: number;
  /** For a stretch of delimited text: where these records are. */
  layout?: Layout;
}

/** JSON and quoted text are one part. */
export const WHOLE: Part = { start: 0, end: Infinity };

/** A file that is ready to be read. Plain data, since it passes between threads. */
export interface Table {
  /** Unpacked and in UTF-8; a workbook has become delimited text. */
  path: string;
  /** The rows of a small JSON body, which has no file. */
  parsed?: unknown[];
  gzip: boolean;
  /** Every choice that was made in opening it. */
  format: FileFormat & Required<Pick<FileFormat, 'type'>>;
  /** Absent for JSON, where each row names its own. */
  names?: string[];
  /** For Parquet: DuckDB's type of each column. */
  types?: string[];
  /** For a workbook whose sheet nobody chose: the visible ones that were not read. */
  otherSheets?: string[];
  /** For text with a row a line. */
  layout?: Layout;
  /** They depend on the file alone, never on the machine, so that the same file gives the same bytes everywhere. */
  parts: Part[];
  /** Values that every row shares, such as those in the folder names of a partitioned table. */
  constants: Record<string, string | null>;
  limits: Limits;
}

/** UTF-8 text, left in place: making a string of every cell would cost more than all the rest. */
export interface TextCells {
  kind: 'text';
  bytes: Buffer;
  starts: Int32Array;
  ends: Int32Array;
}

/** For reading the bytes of text cells a word at a time. */
export const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView => new DataView(buffer, byteOffset, length);

/** NaN is null. */
export interface NumberCells {
  kind: 'numbers';
  values: Float64Array;
}

/** Milliseconds since 1970, of UTC for an instant and of the local clock otherwise. NaN is null. */
export interface TimeCells {
  kind: 'date' | 'wall' | 'instant';
  values: Float64Array;
}

/** As `JSON.parse` gives them. */
export interface MixedCells {
  kind: 'mixed';
  values: unknown[];
}

export type Cells = TextCells | NumberCells | TimeCells | MixedCells;

export interface Rejection {
  line: number;
  reason: string;
  text: string;
}

/** A few thousand rows, by column. Valid until the next block is read. */
export interface Block {
  rows: number;
  /** Every column that these rows have. */
  names: string[];
  /** One for each need, or without needs for each name; undefined where the rows lack it. */
  columns: (Cells | undefined)[];
  lineOf(row: number): number;
  /** Rows of the wrong shape, which are not among `rows`. Only the first few are described. */
  misshapen: number;
  rejections: Rejection[];
  emptyRows: number;
}

export const MOST_EXAMPLES = 5;

/** One cell as a JSON value, for the paths where speed does not matter. */
export function cellAt(cells: Cells | undefined, row: number): unknown {
  if (cells === undefined) return null;
  if (cells.kind === 'text') return cells.bytes.toString('utf8', cells.starts[row], cells.ends[row]);
  if (cells.kind === 'mixed') return cells.values[row] ?? null;
  const value = cells.values[row];
  if (Number.isNaN(value)) return null;
  return cells.kind === 'numbers' ? value : timeText(value, cells.kind !== 'date');
}

export function textAt(cells: Cells | undefined, row: number): string {
  const cell = cellAt(cells, row);
  if (cell === null) return '';
  return typeof cell === 'object' ? JSON.stringify(cell) : String(cell as string | number | boolean);
}

/** What messages call a row's position. */
export function placeWord({ format }: Pick<Table, 'format'>): 'line' | 'row' {
  return format.type === 'csv' || format.type === 'ndjson' ? 'line' : 'row';
}

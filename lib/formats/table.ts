import type { FileFormat } from '../datasets/format.js';
import type { Limits } from '../platform/limits.js';
import { timeText } from './cells.js';
import { parseScalar } from './json/parse.js';
import type { LineLayout } from './lines.js';

/** The rows that one thread reads. */
export interface FilePart {
  start: number;
  end: number;
  /** For text with a row a line: where these records are. */
  layout?: LineLayout;
  /** For a sample of a Parquet file: only one row in so many is read. */
  stride?: number;
}

/** A JSON array is one part. */
export const WHOLE: FilePart = { start: 0, end: Infinity };

/** A file that is ready to be read. Plain data, since it passes between threads. */
export interface FileTable {
  /** Unpacked and in UTF-8; a workbook has become delimited text. */
  path: string;
  /** The rows of a small JSON body, which has no file. */
  parsed?: unknown[];
  gzip: boolean;
  /** Every choice that was made in opening it. */
  format: FileFormat & Required<Pick<FileFormat, 'type'>>;
  /** Absent for JSON, where each row names its own. */
  names?: string[];
  /** For Parquet and Arrow: where each name is, by the position of its column and then of each field inside it. */
  paths?: number[][];
  /** For Parquet: DuckDB's type of each name. */
  types?: string[];
  /** Choices that the sender should know of, such as a sheet among several. They also go with a refusal. */
  notes?: string[];
  /** For text with a row a line. */
  layout?: LineLayout;
  /** They depend on the file alone, never on the machine, so that the same file gives the same bytes everywhere. */
  parts: FilePart[];
  /** Rows from all over a table of several parts, to guess its columns' types from. */
  sample?: FilePart[];
  /** Where the last row is, if it holds totals and is to be left out. */
  totalsLine?: number;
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

export function isSameText(a: DataView, atA: number, b: DataView, atB: number, length: number): boolean {
  if (length < 4) {
    for (let at = 0; at < length; at++) if (a.getUint8(atA + at) !== b.getUint8(atB + at)) return false;
    return true;
  }
  const last = length - 4;
  for (let at = 0; at < last; at += 4) if (a.getInt32(atA + at, true) !== b.getInt32(atB + at, true)) return false;
  return a.getInt32(atA + last, true) === b.getInt32(atB + last, true);
}

/** JSON values as they are written, none of them a list or an object. The cell of an absent key is empty. */
export interface JsonCells extends Omit<TextCells, 'kind'> {
  kind: 'json';
}

/** NaN is null. */
export interface NumberCells {
  kind: 'numbers';
  values: Float64Array;
}

/** Milliseconds since 1970, of UTC for an instant and of the local clock otherwise. NaN is null. */
export interface TimeCells {
  kind: 'date' | 'local' | 'instant';
  values: Float64Array;
}

/** As `JSON.parse` gives them. */
export interface MixedCells {
  kind: 'mixed';
  values: unknown[];
}

export type BlockColumn = TextCells | JsonCells | NumberCells | TimeCells | MixedCells;

export const lengthOf = (cells: BlockColumn): number => ('starts' in cells ? cells.starts : cells.values).length;

export interface Rejection {
  line: number;
  reason: string;
  text: string;
}

/** As many as DuckDB hands over at a time. */
export const BLOCK_ROWS = 2048;

/** Up to `BLOCK_ROWS` rows, by column. Valid until the next block is asked for, also when there is none. */
export interface Block {
  rows: number;
  /** Every column that these rows have. */
  names: string[];
  /** One for each need, or without needs for each name; undefined where the rows lack it. */
  columns: (BlockColumn | undefined)[];
  lineOf(row: number): number;
  /** Rows of the wrong shape, which are not among `rows`. Only the first few are described. */
  misshapen: number;
  rejections: Rejection[];
  emptyRows: number;
}

export const MOST_EXAMPLES = 5;

/** One cell as a JSON value, for the paths where speed does not matter. */
export function cellAt(cells: BlockColumn | undefined, row: number): unknown {
  if (cells === undefined) return null;
  if (cells.kind === 'text') return cells.bytes.toString('utf8', cells.starts[row], cells.ends[row]);
  if (cells.kind === 'json') return parseScalar(cells.bytes, cells.starts[row], cells.ends[row]);
  if (cells.kind === 'mixed') return cells.values[row] ?? null;
  const value = cells.values[row];
  if (Number.isNaN(value)) return null;
  return cells.kind === 'numbers' ? value : timeText(value, cells.kind !== 'date');
}

export function textAt(cells: BlockColumn | undefined, row: number): string {
  const cell = cellAt(cells, row);
  if (cell === null) return '';
  return typeof cell === 'object' ? JSON.stringify(cell) : String(cell as string | number | boolean);
}

/** What messages call a row's position. */
export function placeWord({ format }: Pick<FileTable, 'format'>): 'line' | 'row' {
  return format.type === 'csv' || format.type === 'ndjson' ? 'line' : 'row';
}

// Reads DuckDB's vectors as arrays. Its own classes make an object of each cell, which takes ten times as long.
import type { DuckDBDataChunk } from '@duckdb/node-api';
import type * as Bindings from '@duckdb/node-bindings';
import { createRequire } from 'node:module';
import { tooBulky } from './duckdb.js';
import type { MixedCells, NumberCells, TextCells } from './table.js';

let loaded: typeof Bindings | undefined;
const bindings = (): typeof Bindings =>
  (loaded ??= createRequire(import.meta.url)('@duckdb/node-bindings') as typeof Bindings);

/** A string is four words: its length, then its bytes if they fit, or else a prefix and a pointer. */
const INLINE_BYTES = 12;
const PAGE_BYTES = 4096;
const MOST_TEXT_BYTES = 2 ** 28;

function vectorOf({ chunk, rowCount }: DuckDBDataChunk, column: number, width: number) {
  const vector = bindings().data_chunk_get_vector(chunk, column);
  const validity = bindings().vector_get_validity(vector, Math.ceil(rowCount / 64) * 8) as Uint8Array | null;
  return { data: bindings().vector_get_data(vector, rowCount * width), validity };
}

const isNull = (validity: Uint8Array, row: number): boolean => (validity[row >> 3] & (1 << (row & 7))) === 0;

/** Null becomes NaN. */
export function doublesOf(chunk: DuckDBDataChunk, column: number): Float64Array {
  const { data, validity } = vectorOf(chunk, column, 8);
  const values = new Float64Array(data.buffer, data.byteOffset, chunk.rowCount);
  for (let first = 0; validity && first < values.length; first += 8) {
    if (validity[first >> 3] === 0xff) continue;
    for (let row = first; row < first + 8 && row < values.length; row++) if (isNull(validity, row)) values[row] = NaN;
  }
  return values;
}

/** 64-bit integers with all their digits: as doubles where those hold them, as codes mostly are, and else as texts. */
export function integersOf(chunk: DuckDBDataChunk, column: number): NumberCells | MixedCells {
  const { data, validity } = vectorOf(chunk, column, 8);
  const words = new Int32Array(data.buffer, data.byteOffset, 2 * chunk.rowCount);
  const values = new Float64Array(chunk.rowCount);
  for (let row = 0; row < values.length; row++) {
    const value = validity && isNull(validity, row) ? NaN : words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      const integers = new BigInt64Array(data.buffer, data.byteOffset, values.length);
      const textAt = (integer: bigint, at: number) => (validity && isNull(validity, at) ? null : String(integer));
      return { kind: 'mixed', values: Array.from(integers, textAt) };
    }
    values[row] = value;
  }
  return { kind: 'numbers', values };
}

/** Copies in the strings that lie outside the vector. Neighbours come in one read, since each read is a native call. */
function withLongTexts(data: Uint8Array, { starts, ends }: TextCells, long: number[]): Buffer {
  const words = new Uint32Array(data.buffer, data.byteOffset, data.length / 4);
  const pieces = [data];
  let size = data.length;
  for (let next = 0; next < long.length;) {
    const first = long[next];
    const [low, high] = [words[4 * first + 2], words[4 * first + 3]];
    let length = 0;
    for (; next < long.length; next++) {
      const row = long[next];
      const distance = words[4 * row + 2] - low;
      // A gap of less than a page lies on the pages of the strings around it, so it can be read.
      if (words[4 * row + 3] !== high || distance < 0 || distance - length >= PAGE_BYTES / 16) break;
      starts[row] = size + distance;
      ends[row] = starts[row] + words[4 * row];
      length = Math.max(length, distance + words[4 * row]);
    }
    pieces.push(bindings().get_data_from_pointer(data.buffer as ArrayBuffer, data.byteOffset + 16 * first + 8, length));
    size += length;
    if (size > MOST_TEXT_BYTES) throw tooBulky();
  }
  return Buffer.concat(pieces, size);
}

function textsOf(chunk: DuckDBDataChunk, column: number, bounds: Int32Array): TextCells {
  const { data, validity } = vectorOf(chunk, column, 16);
  const rows = chunk.rowCount;
  const words = new Uint32Array(data.buffer, data.byteOffset, 4 * rows);

  const [starts, ends] = [bounds.subarray(0, rows), bounds.subarray(rows, 2 * rows)];
  const long: number[] = [];
  for (let row = 0; row < rows; row++) {
    const length = validity && isNull(validity, row) ? 0 : words[4 * row];
    if (length > INLINE_BYTES) long.push(row);
    starts[row] = 16 * row + 4;
    ends[row] = 16 * row + 4 + length;
  }
  const cells: TextCells = {
    kind: 'text',
    bytes: Buffer.from(data.buffer, data.byteOffset, data.length),
    starts,
    ends,
  };
  return long.length === 0 ? cells : { ...cells, bytes: withLongTexts(data, cells, long) };
}

/** Reads text columns, with null as the empty text. A column's cells are valid until it is read from the next chunk. */
export function textReader(): (chunk: DuckDBDataChunk, column: number) => TextCells {
  const bounds: Int32Array[] = [];
  return (chunk, column) => {
    if ((bounds[column]?.length ?? -1) < 2 * chunk.rowCount) bounds[column] = new Int32Array(2 * chunk.rowCount);
    return textsOf(chunk, column, bounds[column]);
  };
}

import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import {
  CompressionType,
  DataType,
  type Field,
  type RecordBatch,
  RecordBatchReader,
  type Vector,
  compressionRegistry,
} from 'apache-arrow';
import { UserError, messageOf } from '../../platform/errors.js';
import { type Limits, pastLimit } from '../../platform/limits.js';
import { excerpt } from '../cells.js';
import { type FileInput, readRange } from '../input.js';
import { type NeededColumn, positionsOf } from '../names.js';
import { flattenSchema } from '../nesting.js';
import { unpackLz4 } from '../packing/lz4.js';
import { zstdDecoders } from '../packing/zstd.js';
import { BLOCK_ROWS, type Block, type BlockColumn, type FileTable } from '../table.js';
import { cellsOf } from './cells.js';
import { checkMessages, isArrowFile } from './messages.js';

function damaged(error: unknown): unknown {
  if (error instanceof UserError || (error as NodeJS.ErrnoException).syscall) return error;
  return new UserError(
    `The Arrow file is cut off, damaged or of a kind that cannot be read (${excerpt(messageOf(error), 160)}). Export it again, or send Parquet.`,
    422,
  );
}

/** A codec is handed a buffer without the unpacked size, which stands in the eight bytes before it. */
const sizeOf = ({ buffer, byteOffset }: Uint8Array): number =>
  Number(new DataView(buffer).getBigInt64(byteOffset - 8, true));

let codecs: Promise<void> | undefined;

async function registerCodecs(): Promise<void> {
  const newDecoder = await zstdDecoders();
  let decoder = newDecoder();
  compressionRegistry.set(CompressionType.LZ4_FRAME, {
    decode: (bytes) => unpackLz4(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), sizeOf(bytes)),
  });
  compressionRegistry.set(CompressionType.ZSTD, {
    decode(bytes) {
      const out = new Uint8Array(sizeOf(bytes));
      let size = 0;
      try {
        for (const piece of decoder([bytes])) out.set(piece, (size += piece.length) - piece.length);
      } catch (error) {
        decoder = newDecoder();
        throw error;
      }
      if (size < out.length) throw new Error('a buffer is shorter than it says');
      return out;
    },
  });
}

/** Even a table without rows has one batch, which tells its columns. */
async function* batchesOf(input: FileInput): AsyncGenerator<RecordBatch> {
  await (codecs ??= registerCodecs());
  if (!isArrowFile(input)) return yield* RecordBatchReader.from(readRange(input, 0, input.size));
  const file = await open(input.path);
  try {
    yield* await RecordBatchReader.from(file);
  } finally {
    await file.close();
  }
}

const named = (fields: Field[]): [string, Field][] => fields.map((field) => [field.name ?? '', field]);
const fieldsOf = ({ type }: Field): [string, Field][] => (DataType.isStruct(type) ? named(type.children) : []);

export async function describeArrow(
  input: FileInput,
  expected: string[],
  limits: Limits,
): Promise<Pick<FileTable, 'names' | 'paths' | 'parts'>> {
  try {
    const rows = checkMessages(input, limits);
    for await (const { schema } of batchesOf(input)) {
      if (schema.fields.length > limits.columns) throw pastLimit('columns', limits, 'The file has more', 'Send fewer');
      const fields = flattenSchema(named(schema.fields), fieldsOf, expected, limits);
      return {
        names: fields.map(({ name }) => name),
        paths: fields.map(({ path }) => path),
        parts: [{ start: 0, end: rows }],
      };
    }
    throw new Error('it has no schema');
  } catch (error) {
    throw damaged(error);
  }
}

function vectorsAlong(batch: RecordBatch, [column, ...fields]: number[]): Vector[] {
  const vectors = [batch.getChildAt(column) as Vector];
  for (const field of fields) vectors.push(vectors[vectors.length - 1].getChildAt(field) as Vector);
  return vectors;
}

function requireShortCells(cells: BlockColumn | undefined, first: number, limits: Limits): void {
  const isLong = (cell: unknown): boolean =>
    typeof cell === 'string' && 3 * cell.length > limits.cellBytes && Buffer.byteLength(cell) > limits.cellBytes;
  const row = cells?.kind === 'mixed' ? cells.values.findIndex(isLong) : -1;
  if (row >= 0) throw pastLimit('cellBytes', limits, `A cell on row ${first + row + 1} is longer`, 'Shorten it');
}

export async function* arrowBlocks(table: FileTable, needs: NeededColumn[] | undefined): AsyncGenerator<Block> {
  const { path, names = [], paths = [], limits } = table;
  const positions = needs ? positionsOf(names, needs) : names.map((_, position) => position);
  let passed = 0;
  try {
    for await (const batch of batchesOf({ path, size: statSync(path).size })) {
      const vectors = positions.map((position) => (position < 0 ? undefined : vectorsAlong(batch, paths[position])));
      for (let row = 0; row < batch.numRows; row += BLOCK_ROWS) {
        const [first, rows] = [passed, Math.min(BLOCK_ROWS, batch.numRows - row)];
        if ((passed += rows) > table.parts[0].end) throw new Error('a column is longer than its batch');
        const columns = vectors.map((own, at) => own && cellsOf(own, [row, rows], needs?.[at], limits.cellBytes));
        for (const cells of columns) requireShortCells(cells, first, limits);
        yield { rows, names, columns, lineOf: (at) => first + at + 1, misshapen: 0, rejections: [], emptyRows: 0 };
      }
    }
  } catch (error) {
    throw damaged(error);
  }
}

// Cells repeat. Looking one up by its bytes takes a few nanoseconds, and working out what it means takes up to a
// thousand, so every reader of a column works on its distinct cells.
import { Scanner } from '../../formats/scanner.js';
import { BLOCK_ROWS, type BlockColumn, type TextCells, lengthOf } from '../../formats/table.js';

/** Told of each cell that is new, in the order of the rows. Its number may have belonged to a forgotten cell. */
export type OnNewCell = (number: number, row: number) => void;

/** A block's cells by their numbers. Valid until the next block of any column is numbered. */
export interface NumberedCells {
  numbers: Int32Array;
  /** The rows whose cell had no number before. */
  added: Int32Array;
}

/** A larger table would outgrow the processor's cache. */
const MOST_CELLS = 1 << 14;
const MOST_TEXT_BYTES = 1 << 20;
/** In a batch with fewer rows, building the table takes longer than reading each cell. */
const FEWEST_ROWS = 256;
/** Blocks this short are those of a wide table, whose columns' tables crowd each other out of the cache. */
const WIDE_BLOCK_ROWS = 512;
/** All lists and objects are the same to a column. */
const NESTED = {};

const ROW_NUMBERS = Int32Array.from({ length: BLOCK_ROWS }, (_, row) => row);
const DOUBLE_BOUNDS = Int32Array.from({ length: BLOCK_ROWS + 1 }, (_, row) => 8 * row);
const parsedNumbers = new Int32Array(BLOCK_ROWS);
const parsedAdded = new Int32Array(BLOCK_ROWS);

/** A list for `writeValues`. V8 keeps one of whole numbers in another form, and is slower on lists of several forms. */
export const noValues = (): number[] => [NaN];

/** Gives each row the value that its cell's number has, four to a step because V8 spends as long on a step as on its work. */
export function writeValues(values: number[], numbers: Int32Array, out: Float64Array): void {
  const { length } = numbers;
  for (let row = 0; row < length % 4; row++) out[row] = values[numbers[row]];
  for (let row = length % 4; row < length; row += 4) {
    out[row] = values[numbers[row]];
    out[row + 1] = values[numbers[row + 1]];
    out[row + 2] = values[numbers[row + 2]];
    out[row + 3] = values[numbers[row + 3]];
  }
}

/** Doubles are told apart by their eight bytes. */
function bytesOf({ buffer, byteOffset, byteLength, length }: Float64Array): Omit<TextCells, 'kind'> {
  const bytes = Buffer.from(buffer, byteOffset, byteLength);
  return { bytes, starts: DOUBLE_BOUNDS.subarray(0, length), ends: DOUBLE_BOUNDS.subarray(1, length + 1) };
}

/** Numbers the distinct cells of one column, in the order they come. */
export class DistinctCells {
  private size = 0;
  private textBytes = 0;
  private rows = 0;
  private longestBlock = 0;
  private kind: BlockColumn['kind'] | undefined;
  /** Where assembly/distinct.ts keeps the cells. A scanner that has dropped its tables since holds them no more. */
  private table: { scanner: Scanner; generation: number; address: number } | undefined;
  private readonly parsed = new Map<unknown, number>();
  private givenUp = false;

  /** With `forgets`, a full table starts anew, and is given up if its cells seldom came again. */
  constructor(private readonly forgets: boolean) {}

  number(cells: BlockColumn, onNew: OnNewCell): NumberedCells {
    const rows = lengthOf(cells);
    const full = this.forgets && (this.size > MOST_CELLS || this.textBytes > MOST_TEXT_BYTES);
    this.longestBlock = Math.max(this.longestBlock, rows);
    const crowded =
      this.forgets && cells.kind === 'text' && this.longestBlock <= WIDE_BLOCK_ROWS && this.rows >= WIDE_BLOCK_ROWS;
    if ((full || crowded) && 2 * this.size > this.rows) this.givenUp = true;
    if (full || cells.kind !== this.kind) this.clear();
    this.kind = cells.kind;
    this.rows += rows;
    const numbered = this.numberAny(cells, rows);
    const { numbers, added } = numbered;
    for (let at = 0; at < added.length; at++) onNew(numbers[added[at]], added[at]);
    return numbered;
  }

  clear(): void {
    this.size = this.rows = this.textBytes = 0;
    this.parsed.clear();
    const { table } = this;
    if (table && table.generation === table.scanner.generation) table.scanner.loops.clearTable(table.address);
  }

  private numberAny(cells: BlockColumn, rows: number): NumberedCells {
    if (this.givenUp || (this.forgets && this.rows < FEWEST_ROWS)) {
      const all = ROW_NUMBERS.subarray(0, rows);
      return { numbers: all, added: all };
    }
    if (cells.kind === 'mixed') return this.numberParsed(cells.values);
    return this.numberTexts('bytes' in cells ? cells : bytesOf(cells.values), rows);
  }

  private numberParsed(values: unknown[]): NumberedCells {
    let added = 0;
    for (let row = 0; row < values.length; row++) {
      const cell = typeof values[row] === 'object' && values[row] !== null ? NESTED : values[row];
      let number = this.parsed.get(cell);
      if (number === undefined) {
        this.parsed.set(cell, (number = this.size++));
        if (typeof cell === 'string') this.textBytes += cell.length;
        parsedAdded[added++] = row;
      }
      parsedNumbers[row] = number;
    }
    return { numbers: parsedNumbers.subarray(0, values.length), added: parsedAdded.subarray(0, added) };
  }

  private numberTexts(cells: Omit<TextCells, 'kind'>, rows: number): NumberedCells {
    const { scanner, starts, ends } = Scanner.holding(cells);
    const { loops, numbers, added } = scanner;
    const { table } = this;
    const known = table?.scanner === scanner && table.generation === scanner.generation ? table.address : 0;
    let address = loops.numberTexts(known, starts, ends, rows, numbers.byteOffset, added.byteOffset);
    if (address === 0) {
      scanner.dropTables();
      address = loops.numberTexts(0, starts, ends, rows, numbers.byteOffset, added.byteOffset);
    }
    this.table = { scanner, generation: scanner.generation, address };
    this.size = loops.tableSize(address);
    this.textBytes = loops.tableTextBytes(address);
    return { numbers: numbers.subarray(0, rows), added: added.subarray(0, loops.addedTexts()) };
  }
}

import { randomInt } from 'node:crypto';
import { Spares } from '../platform/spares.js';
import { CACHE_LINE_BYTES, type Loops, newLoops, toCacheLines } from '../wasm/loops.js';
import { BLOCK_ROWS, type TextCells } from './table.js';

/** Of `starts`, `ends`, `numbers` and `added`. */
const BLOCK_WORDS = 4 * BLOCK_ROWS;
/** Room for the tables of about a million distinct cells. */
const TABLE_BYTES = 48 << 20;
/** A part is read with one scanner, while another looks for the lines that have to be named. */
const MOST_IDLE = 2;
/** So that no file can be made whose cells all collide. No result depends on it. */
const SECRET = randomInt(2 ** 30);
/** One more than `LONGEST_TEXT` of assembly/distinct.ts, past which a cell's bytes are not looked at. */
const COPIED_CELL_BYTES = 1025;
/** Cells whose buffer has up to so many bytes for each are copied with all of it, which is quicker than one by one. */
const DENSE_CELL_BYTES = 64;

const idle = new Spares<Scanner>(MOST_IDLE);
const scanners = new WeakMap<ArrayBufferLike, Scanner>();
/** Holds the cells that no scanner has cut. */
let copies: Scanner | undefined;

/** A column's cells in a scanner's memory, with the addresses of their bounds. */
export interface HeldCells {
  scanner: Scanner;
  starts: number;
  ends: number;
}

/** WebAssembly memory that holds some text and the lists that are made of it, with the loops that work on them. */
export class Scanner {
  readonly loops: Loops;
  /** What `cutFlatRows` calls for a gap that it does not know. */
  readGap?: (at: number, opensLine: boolean) => number;
  text!: Buffer;
  /** For what `numberTexts` writes. */
  numbers!: Int32Array;
  added!: Int32Array;
  /** Rises whenever the tables of distinct cells are dropped. */
  generation = 0;
  private readonly buffer: ArrayBuffer;
  /** For the bounds of cells that are not yet in this memory. */
  private starts!: Int32Array;
  private ends!: Int32Array;
  /** The room for lists that is left. None once it is released. */
  private free = 0;
  private end = 0;

  private constructor(bytes: number) {
    ({ loops: this.loops, buffer: this.buffer } = newLoops(bytes, (at, opens) => this.readGap!(at, opens === 1)));
    scanners.set(this.buffer, this);
  }

  /** With room for so many bytes of text, and for lists of so many words in all. Neither starts empty. */
  static take(textBytes: number, listWords = 0): Scanner {
    const listsAt = toCacheLines(textBytes) + CACHE_LINE_BYTES;
    const end = listsAt + 4 * (BLOCK_WORDS + listWords);
    const bytes = toCacheLines(end) + TABLE_BYTES;
    const scanner = idle.take(({ buffer }) => buffer.byteLength >= bytes) ?? new Scanner(bytes);
    scanner.text = Buffer.from(scanner.buffer, 0, textBytes);
    scanner.free = listsAt;
    scanner.end = end;
    scanner.starts = scanner.list(BLOCK_ROWS);
    scanner.ends = scanner.list(BLOCK_ROWS);
    scanner.numbers = scanner.list(BLOCK_ROWS);
    scanner.added = scanner.list(BLOCK_ROWS);
    scanner.dropTables();
    return scanner;
  }

  /** Its address is its `byteOffset`. */
  list(words: number): Int32Array {
    if (this.free + 4 * words > this.end) throw new RangeError('The scanner was taken with too little room for lists.');
    const list = new Int32Array(this.buffer, this.free, words);
    this.free += list.byteLength;
    return list;
  }

  dropTables(): void {
    const from = toCacheLines(this.end);
    this.loops.dropTables(from, from + TABLE_BYTES, SECRET);
    this.generation++;
  }

  /** Its text, lists and tables are not to be used after this. One that is never released is left to the collector. */
  release(): void {
    if (this.end === 0) throw new Error('The scanner has already been released.');
    this.end = 0;
    this.generation++;
    this.readGap = undefined;
    idle.put(this);
  }

  /** The cells where they were cut, or else a copy that is valid until the next call. */
  static holding({ bytes, starts, ends }: Omit<TextCells, 'kind'>): HeldCells {
    let scanner = scanners.get(bytes.buffer);
    if (bytes !== scanner?.text) {
      scanner = copies ??= Scanner.take(BLOCK_ROWS * COPIED_CELL_BYTES);
      if (bytes.length > DENSE_CELL_BYTES * starts.length) return scanner.copyEach(bytes, starts, ends);
      scanner.text.set(bytes);
    } else if (starts.buffer === bytes.buffer && ends.buffer === bytes.buffer)
      return { scanner, starts: starts.byteOffset, ends: ends.byteOffset };
    scanner.starts.set(starts);
    scanner.ends.set(ends);
    return { scanner, starts: scanner.starts.byteOffset, ends: scanner.ends.byteOffset };
  }

  /** Frees the tables of the cells that were copied. */
  static releaseCopies(): void {
    copies?.release();
    copies = undefined;
  }

  private copyEach(bytes: Buffer, starts: Int32Array, ends: Int32Array): HeldCells {
    const { text } = this;
    for (let row = 0, to = 0; row < starts.length; row++) {
      this.starts[row] = to;
      const end = Math.min(ends[row], starts[row] + COPIED_CELL_BYTES);
      for (let from = starts[row]; from < end;) text[to++] = bytes[from++];
      this.ends[row] = to;
    }
    return { scanner: this, starts: this.starts.byteOffset, ends: this.ends.byteOffset };
  }
}

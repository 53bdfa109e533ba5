import { randomInt } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { UserError } from '../platform/errors.js';
import { BLOCK_ROWS, type TextCells } from './table.js';

/** The functions of assembly/, which says what they do. Lists are passed by their addresses. */
interface Loops {
  endOfRecord(start: number, size: number, quote: number, delimiter: number, backslash: boolean): number;
  passPlainRecords(
    from: number,
    size: number,
    quote: number,
    delimiter: number,
    backslash: boolean,
    longest: number,
    pairs: boolean,
  ): number;
  plainUntil(): number;
  innerBreaks(): number;
  takeLastQuote(): number;
  breaksBeforeQuote(): number;
  textAfterQuote(): number;
  cutRecords(
    from: number,
    end: number,
    most: number,
    delimiter: number,
    quote: number,
    width: number,
    lengths: number,
    bounds: number,
    stride: number,
  ): number;
  cutUntil(): number;
  cutFlatRows(from: number, end: number, most: number, lineStart: number, cellBytes: number): number;
  flatUntil(): number;
  findRepeats(
    starts: number,
    ends: number,
    rows: number,
    positions: number,
    firsts: number,
    counts: number,
    keys: number,
    slots: number,
    secret: number,
  ): number;
}

/** The cells of a block's column by their distinct texts, in the order that those came. */
export interface RepeatedCells {
  /** For each text, its first row and its number of rows. */
  firstRows: Int32Array;
  counts: Int32Array;
  /** For each row, the position of its text. */
  positions: Int32Array;
}

const PAGE_BYTES = 1 << 16;
const CACHE_LINE_BYTES = 64;
/** The lists of `findRepeats`, in words a row. */
const REPEAT_LISTS = [1, 1, 1, 2, 2];
const REPEAT_WORDS = BLOCK_ROWS * REPEAT_LISTS.reduce((sum, words) => sum + words);
/** A part is read with one scanner, while another looks for the lines that have to be named. */
const MOST_IDLE = 2;
/** So that no file can be made whose cells all collide. No result depends on it. */
const SECRET = randomInt(2 ** 30);

let compiled: WebAssembly.Module | undefined;
/** Fresh memory costs more than scanning what it holds, so it is used again until the collector wants it. */
let idle: WeakRef<Scanner>[] = [];
const scanners = new WeakMap<ArrayBufferLike, Scanner>();

const roundUp = (bytes: number, unit: number): number => Math.ceil(bytes / unit) * unit;

/** Node reserves 10 GB of addresses for each, to spare the checking of bounds. */
function newMemory(bytes: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  } catch {
    throw new UserError(
      'No memory could be reserved for reading the file. If virtual memory is limited, as by `ulimit -v`, lift that limit or set NODE_OPTIONS=--disable-wasm-trap-handler.',
      503,
    );
  }
}

/** WebAssembly memory that holds some text and the lists that are made of it, with the loops that work on them. */
export class Scanner {
  readonly loops: Loops;
  /** What `cutFlatRows` calls for a gap that it does not know. */
  readGap?: (at: number, opensLine: boolean) => number;
  text!: Buffer;
  private readonly buffer: ArrayBuffer;
  /** The room for lists that is left. None once it is released. */
  private free = 0;
  private end = 0;
  private repeats!: Int32Array[];

  private constructor(bytes: number) {
    const memory = newMemory(bytes);
    compiled ??= new WebAssembly.Module(readFileSync(new URL('scanner.wasm', import.meta.url)));
    const json = { readGap: (at: number, opensLine: number) => this.readGap!(at, opensLine === 1) };
    this.loops = new WebAssembly.Instance(compiled, { env: { memory }, json }).exports as unknown as Loops;
    this.buffer = memory.buffer;
    scanners.set(this.buffer, this);
  }

  /** With room for so many bytes of text, and for lists of so many words in all. Neither starts empty. */
  static take(textBytes: number, listWords = 0): Scanner {
    const listsAt = roundUp(textBytes, CACHE_LINE_BYTES) + CACHE_LINE_BYTES;
    const bytes = listsAt + 4 * (REPEAT_WORDS + listWords);
    const fitting = idle.findLastIndex((one) => (one.deref()?.buffer.byteLength ?? 0) >= bytes);
    const scanner = fitting < 0 ? new Scanner(bytes) : idle.splice(fitting, 1)[0].deref()!;
    scanner.text = Buffer.from(scanner.buffer, 0, textBytes);
    scanner.free = listsAt;
    scanner.end = bytes;
    scanner.repeats = REPEAT_LISTS.map((words) => scanner.list(words * BLOCK_ROWS));
    return scanner;
  }

  /** Its address is its `byteOffset`. */
  list(words: number): Int32Array {
    if (this.free + 4 * words > this.end) throw new RangeError('The scanner was taken with too little room for lists.');
    const list = new Int32Array(this.buffer, this.free, words);
    this.free += list.byteLength;
    return list;
  }

  /** Its text and its lists are not to be used after this. One that is never released is left to the collector. */
  release(): void {
    if (this.end === 0) throw new Error('The scanner has already been released.');
    this.end = 0;
    this.readGap = undefined;
    idle = [...idle, new WeakRef(this)].slice(-MOST_IDLE);
  }

  /** Undefined unless a scanner holds the cells as it cut them. Valid until the next call. */
  static repeatsIn({ bytes, starts, ends }: Omit<TextCells, 'kind'>): RepeatedCells | undefined {
    const scanner = scanners.get(bytes.buffer);
    const rows = starts.length;
    if (bytes !== scanner?.text || starts.buffer !== bytes.buffer || ends.buffer !== bytes.buffer || rows === 0)
      return undefined;
    const [positions, firsts, counts, keys, slots] = scanner.repeats;
    const distinct = scanner.loops.findRepeats(
      starts.byteOffset,
      ends.byteOffset,
      rows,
      positions.byteOffset,
      firsts.byteOffset,
      counts.byteOffset,
      keys.byteOffset,
      slots.byteOffset,
      SECRET,
    );
    return {
      firstRows: firsts.subarray(0, distinct),
      counts: counts.subarray(0, distinct),
      positions: positions.subarray(0, rows),
    };
  }
}

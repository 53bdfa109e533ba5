// Cells repeat. Looking one up by its bytes takes a few nanoseconds, and working out what it means takes up to a
// thousand, so every reader of a column works on its distinct cells.
import { randomInt } from 'node:crypto';
import { type RepeatedCells, Scanner } from '../../formats/scanner.js';
import { BLOCK_ROWS, type BlockColumn, type TextCells, isSameText, lengthOf, viewOf } from '../../formats/table.js';

/** Told of each cell that is new, in the order of the rows. Its number may have belonged to a forgotten cell. */
export type OnNewCell = (number: number, row: number) => void;

/** A block's cells by their numbers. Valid until the next block of any column is numbered. */
export interface NumberedCells {
  /** Of each row's cell or, with `repeats`, of each of the block's distinct texts. */
  numbers: Int32Array;
  repeats: RepeatedCells | undefined;
  /** The cells that had no number before: their positions in `numbers`. */
  added: Int32Array;
}

/** Secret, so that no file can be made whose cells all collide. The numbering does not depend on it. */
const SEED = randomInt(2 ** 30);
/** A text up to this long is its own key, in two words. */
const KEY_BYTES = 8;
/** By a text's length, the bits of each word that it fills. */
const LOW_BITS = Int32Array.of(0, 0xff, 0xffff, 0xffffff, -1, -1, -1, -1, -1);
const HIGH_BITS = Int32Array.of(0, 0, 0, 0, 0, 0xff, 0xffff, 0xffffff, -1);
const FIRST_SLOTS = 16;
/** A larger table would outgrow the processor's cache. */
const MOST_CELLS = 1 << 14;
const MOST_TEXT_BYTES = 1 << 20;
/** In a batch with fewer rows, building the table takes longer than reading each cell. */
const FEWEST_ROWS = 256;
/** Blocks this short are those of a wide table, whose columns' tables crowd each other out of the cache. */
const WIDE_BLOCK_ROWS = 512;
/** All lists and objects are the same to a column. */
const NESTED = {};
const NO_TEXTS = Buffer.alloc(0);
const NO_SLOTS = new Int32Array(0);

let numbers = new Int32Array(0);
let added = new Int32Array(0);
let addedCount = 0;
const valuesOfTexts = new Float64Array(BLOCK_ROWS);

/** The first row of the cell at a position in `numbers`. */
export const rowOf = ({ repeats }: NumberedCells, at: number): number => (repeats ? repeats.firstRows[at] : at);

/** Gives each row the value that its cell's number has. */
export function writeValues(values: number[], { numbers, repeats }: NumberedCells, out: Float64Array): void {
  const direct = repeats ? valuesOfTexts : out;
  for (let at = 0; at < numbers.length; at++) direct[at] = values[numbers[at]];
  if (repeats) spread(repeats.positions, out);
}

/** Four rows to a step, as V8 spends as long on a step as on its work. */
function spread(positions: Int32Array, out: Float64Array): void {
  const { length } = positions;
  for (let row = 0; row < length % 4; row++) out[row] = valuesOfTexts[positions[row]];
  for (let row = length % 4; row < length; row += 4) {
    out[row] = valuesOfTexts[positions[row]];
    out[row + 1] = valuesOfTexts[positions[row + 1]];
    out[row + 2] = valuesOfTexts[positions[row + 2]];
    out[row + 3] = valuesOfTexts[positions[row + 3]];
  }
}

function hashOf(low: number, high: number): number {
  const hash = Math.imul(low ^ SEED, 0x9e3779b1);
  const mixed = Math.imul(hash ^ (hash >>> 15) ^ high, 0x85ebca6b);
  return mixed ^ (mixed >>> 15);
}

/** Numbers the distinct cells of one column, in the order they come. */
export class DistinctCells {
  private size = 0;
  private rows = 0;
  private longestBlock = 0;
  private kind: BlockColumn['kind'] | undefined;
  /** Four words a slot: two of the key, the cell's length, and its number plus one. At most half are taken. */
  private slots = NO_SLOTS;
  /** Texts that are longer than a key, end to end, and where each starts. Their key is a hash and their last word. */
  private textBytes: Buffer = NO_TEXTS;
  private texts = viewOf(NO_TEXTS);
  private readonly offsets: number[] = [];
  private longBytes = 0;
  private readonly parsed = new Map<unknown, number>();
  private givenUp = false;

  /** With `forgets`, memory is bounded: a full table starts anew, and is given up if its cells seldom came again. */
  constructor(private readonly forgets: boolean) {}

  number(cells: BlockColumn, onNew: OnNewCell): NumberedCells {
    const rows = lengthOf(cells);
    if (numbers.length < rows) [numbers, added] = [new Int32Array(rows), new Int32Array(rows)];
    addedCount = 0;
    let repeats: RepeatedCells | undefined;
    const full = this.forgets && (this.size > MOST_CELLS || this.longBytes > MOST_TEXT_BYTES);
    this.longestBlock = Math.max(this.longestBlock, rows);
    const crowded =
      this.forgets && cells.kind === 'text' && this.longestBlock <= WIDE_BLOCK_ROWS && this.rows >= WIDE_BLOCK_ROWS;
    if ((full || crowded) && 2 * this.size > this.rows) this.givenUp = true;
    if (full || cells.kind !== this.kind) this.clear(cells.kind);
    this.rows += rows;
    if (this.givenUp || (this.forgets && this.rows < FEWEST_ROWS)) {
      for (; addedCount < rows; addedCount++) numbers[addedCount] = added[addedCount] = addedCount;
    } else if (cells.kind === 'mixed') this.numberParsed(cells.values, numbers);
    else {
      if (this.slots.length === 0) this.slots = new Int32Array(4 * FIRST_SLOTS);
      if ('bytes' in cells) {
        repeats = Scanner.repeatsIn(cells);
        this.numberTexts(cells, repeats?.firstRows, numbers);
      } else this.numberDoubles(cells.values, numbers);
    }
    const numbered = {
      numbers: numbers.subarray(0, repeats?.counts.length ?? rows),
      repeats,
      added: added.subarray(0, addedCount),
    };
    for (let at = 0; at < addedCount; at++) onNew(numbers[added[at]], rowOf(numbered, added[at]));
    return numbered;
  }

  private clear(kind: BlockColumn['kind']): void {
    this.kind = kind;
    this.size = this.rows = this.longBytes = 0;
    this.slots.fill(0);
    this.parsed.clear();
  }

  private numberParsed(values: unknown[], out: Int32Array): void {
    for (let row = 0; row < values.length; row++) {
      const cell = typeof values[row] === 'object' && values[row] !== null ? NESTED : values[row];
      let number = this.parsed.get(cell);
      if (number === undefined) {
        this.parsed.set(cell, (number = this.size++));
        if (typeof cell === 'string') this.longBytes += cell.length;
        added[addedCount++] = row;
      }
      out[row] = number;
    }
  }

  private numberDoubles(values: Float64Array, out: Int32Array): void {
    const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
    for (let row = 0; row < values.length; row++)
      out[row] = this.numberKey(words[2 * row], words[2 * row + 1], KEY_BYTES, row);
  }

  /** With `only`, it takes the cells of those rows alone. */
  private numberTexts(
    { bytes, starts, ends }: Omit<TextCells, 'kind'>,
    only: Int32Array | undefined,
    out: Int32Array,
  ): void {
    const view = viewOf(bytes);
    const lastKey = bytes.length - KEY_BYTES;
    for (let at = 0, { length: count } = only ?? starts; at < count; at++) {
      const row = only ? only[at] : at;
      const start = starts[row];
      const length = (ends[row] - start) | 0;
      if (length > KEY_BYTES) out[at] = this.numberLongText(view, start, length, at);
      else if (start > lastKey) out[at] = this.numberLastText(bytes.subarray(start, start + length), at);
      else {
        const low = view.getInt32(start, true) & LOW_BITS[length];
        const high = length > 4 ? view.getInt32(start + 4, true) & HIGH_BITS[length] : 0;
        out[at] = this.numberKey(low, high, length, at);
      }
    }
  }

  /** For a short text so near the end of its buffer that two whole words cannot be read there. */
  private numberLastText(text: Buffer, place: number): number {
    const key = Buffer.concat([text], KEY_BYTES);
    return this.numberKey(key.readInt32LE(0), key.readInt32LE(4), text.length, place);
  }

  private numberKey(low: number, high: number, length: number, place: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (hashOf(low, high) << 2) & mask;
    for (; slots[at + 3] !== 0; at = (at + 4) & mask)
      if (slots[at] === low && slots[at + 1] === high && slots[at + 2] === length) return slots[at + 3] - 1;
    return this.add(at, low, high, length, place);
  }

  private numberLongText(view: DataView, start: number, length: number, place: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    const high = view.getInt32(start + length - 4, true);
    let low = 0;
    for (let word = 0; word < length - 4; word += 4) low = hashOf(low, view.getInt32(start + word, true));
    let at = (hashOf(low, high) << 2) & mask;
    for (; slots[at + 3] !== 0; at = (at + 4) & mask) {
      if (slots[at] !== low || slots[at + 1] !== high || slots[at + 2] !== length) continue;
      if (isSameText(view, start, this.texts, this.offsets[slots[at + 3] - 1], length)) return slots[at + 3] - 1;
    }
    this.keep(new Uint8Array(view.buffer, view.byteOffset + start, length));
    return this.add(at, low, high, length, place);
  }

  private keep(text: Uint8Array): void {
    const offset = (this.offsets[this.size] = this.longBytes);
    this.longBytes += text.length;
    if (this.longBytes > this.textBytes.length) {
      this.textBytes = Buffer.concat([this.textBytes], 2 * this.longBytes);
      this.texts = viewOf(this.textBytes);
    }
    this.textBytes.set(text, offset);
  }

  private add(at: number, low: number, high: number, length: number, place: number): number {
    const { slots } = this;
    const number = this.size++;
    slots[at] = low;
    slots[at + 1] = high;
    slots[at + 2] = length;
    slots[at + 3] = number + 1;
    if (8 * this.size > slots.length) this.grow();
    added[addedCount++] = place;
    return number;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(4 * old.length));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 4) {
      if (old[from + 3] === 0) continue;
      let at = (hashOf(old[from], old[from + 1]) << 2) & mask;
      while (slots[at + 3] !== 0) at = (at + 4) & mask;
      for (let word = 0; word < 4; word++) slots[at + word] = old[from + word];
    }
  }
}

import { readInto } from './input.js';
import type { LineLayout } from './lines.js';
import { Scanner } from './scanner.js';
import { BLOCK_ROWS } from './table.js';

const LF = 10;
/** A block has a cost for every column, so a piece holds a whole one, while that stays in the processor's cache. */
const PIECE_BYTES = { least: 1 << 18, most: 1 << 20 };
/** Of `BLOCK_ROWS`. A piece with a few rows more than that would leave them a block of their own. */
const BLOCK_SHARE = 0.95;
/** Wide rows get a larger piece still, up to a point. */
const [FEWEST_LINES, MOST_WIDE_BYTES] = [256, 1 << 22];
/** Past the text: a last line feed, and room to read whole words. */
const SPARE_BYTES = 8;

function pieceBytes({ file, body, records, longestBytes }: LineLayout): number {
  const ofBlock = Math.ceil((BLOCK_SHARE * BLOCK_ROWS * (file.size - body.offset)) / Math.max(1, records));
  const ofWideRows = Math.min(FEWEST_LINES * longestBytes, MOST_WIDE_BYTES);
  return Math.max(PIECE_BYTES.least, Math.min(ofBlock, PIECE_BYTES.most), ofWideRows, longestBytes + 2);
}

/** Holds whole lines of a file, a piece at a time. Its reader moves `at`, and may overwrite the bytes. */
export class LineBuffer {
  readonly scanner: Scanner;
  readonly bytes: Buffer;
  /** Where the next line starts. */
  at = 0;
  /** After the last line feed. A reader that finds a record unfinished there sets it back to `at`. */
  end = 0;
  private offset: number;
  private filled = false;

  /** `listWords` is the room that its reader needs in the scanner. */
  constructor(
    private readonly layout: LineLayout,
    listWords: number,
  ) {
    const { file, body } = layout;
    this.scanner = Scanner.take(Math.min(file.size, pieceBytes(layout)) + SPARE_BYTES, listWords);
    this.bytes = this.scanner.text;
    this.offset = body.offset;
  }

  /** Reads on if no line is left. False at the end of the file, which also ends the use of the scanner. */
  fill(): boolean {
    if (this.at < this.end) return true;
    const { bytes, layout } = this;
    const stuck = this.at === 0 && this.filled;
    this.offset += this.at;
    this.at = this.end = 0;
    if (this.offset >= layout.file.size) {
      this.scanner.release();
      return false;
    }
    if (stuck) throw new Error('The file changed while it was being read.');
    let { length } = readInto(layout.file, this.offset, bytes.subarray(0, -SPARE_BYTES));
    if (this.offset + length === layout.file.size) bytes[length++] = LF;
    this.end = bytes.lastIndexOf(LF, length - 1) + 1;
    return (this.filled = true);
  }
}

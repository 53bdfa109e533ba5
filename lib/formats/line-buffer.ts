import { readInto } from './input.js';
import type { LineLayout } from './lines.js';
import { Scanner } from './scanner.js';

const LF = 10;
/**
 * Small enough to stay in the processor's cache while each column is read from it in turn. JSON keys are matched,
 * flattened and limited block by block, so another size would read some irregular files differently.
 */
const PIECE_BYTES = 1 << 18;
/** Wide rows get a larger piece, up to a point, since each block has a cost for every column. */
const [FEWEST_LINES, MOST_PIECE_BYTES] = [256, 1 << 22];
/** Past the text: a last line feed, and room to read whole words. */
const SPARE_BYTES = 8;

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
    const { file, body, longestBytes } = layout;
    const wanted = Math.max(PIECE_BYTES, Math.min(FEWEST_LINES * longestBytes, MOST_PIECE_BYTES), longestBytes + 2);
    this.scanner = Scanner.take(Math.min(file.size, wanted) + SPARE_BYTES, listWords);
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

// Finds the values of flat JSON rows in place, several times as fast as `JSON.parse` makes objects of them. Whatever is
// nested, odd or past a limit is left to `JSON.parse`, and a property test holds the two together.
import type { Limits } from '../../platform/limits.js';
import { LineBuffer } from '../line-buffer.js';
import type { LineLayout } from '../lines.js';
import { BLOCK_ROWS, type BlockColumn, type JsonCells, type TextCells } from '../table.js';

const [QUOTE, BACKSLASH] = Buffer.from('"\\');

/** Any but those of surrogates. */
const ESCAPED = String.raw`\\(?:["\\/bfnrt]|u(?![dD][89a-fA-F])[\da-fA-F]{4})`;
const KEY = String.raw`[ \t]*("(?:[^"\\\x00-\x1f]|${ESCAPED})*")[ \t]*:`;
const ROW_START = new RegExp(String.raw`^[ \t]*(?:\{${KEY}|\r?\n)`);
const AFTER_VALUE = new RegExp(String.raw`^[ \t]*(?:,${KEY}|\}[ \t]*\r?\n)`);
/** Longer keys are left to `JSON.parse`. */
const MOST_GAP_BYTES = 300;
/** So is a block with a new gap, once its part has had this many, or as many as the limit on columns. */
const MOST_GAPS = 4096;

/** In words, as `TEXT` and `BOUNDS` of assembly/json.ts are in bytes. A gap's head starts with its length and its column. */
const GAP_HEAD = 11;
/** A column's starts with its rank. The starts of its cells follow the head, then their ends. */
const COLUMN_HEAD = 16;
const COLUMN_WORDS = COLUMN_HEAD + 2 * BLOCK_ROWS;

/** Clears a column's rank and the bounds of its first rows. A cut writes none for a row that lacks the column's key. */
function empty(column: Int32Array, rows: number): Int32Array {
  return column.fill(0, 0, COLUMN_HEAD + rows).fill(0, COLUMN_HEAD + BLOCK_ROWS, COLUMN_HEAD + BLOCK_ROWS + rows);
}

export class FlatLines {
  readonly lines: LineBuffer;
  private readonly columns = new Map<string, Int32Array>();
  /** Their addresses, by their text. A gap is what stands between two values, such as `,"amount":`. */
  private readonly gaps = new Map<string, number>();
  private readonly mostGaps: number;
  private readonly lineStart: number;
  /** The last cut wrote no bounds past so many rows. */
  private writtenRows = 0;

  constructor(
    layout: LineLayout,
    private readonly limits: Limits,
  ) {
    this.mostGaps = Math.min(MOST_GAPS, limits.columns);
    this.lines = new LineBuffer(layout, (this.mostGaps + 1) * (GAP_HEAD + MOST_GAP_BYTES / 4 + COLUMN_WORDS));
    this.lines.scanner.readGap = (at, opensLine) => this.readGap(at, opensLine ? ROW_START : AFTER_VALUE);
    this.lineStart = this.addGap('', undefined);
  }

  /** Takes the next block of the lines at hand, or takes nothing if one of them is not flat. */
  cut(): { rows: number; columns: Map<string, BlockColumn> } | undefined {
    const { lines } = this;
    const { loops } = lines.scanner;
    for (const column of this.columns.values()) if (column[0] > 0) empty(column, this.writtenRows);
    const cellBytes = Math.min(this.limits.cellBytes, lines.end);
    const rows = loops.cutFlatRows(lines.at, lines.end, BLOCK_ROWS, this.lineStart, cellBytes);
    this.writtenRows = rows < 0 ? BLOCK_ROWS : rows;
    if (rows < 0) return undefined;
    lines.at = loops.flatUntil();
    const used: [string, BlockColumn][] = [];
    for (const [name, column] of this.columns) {
      if (column[0] === 0) continue;
      const starts = column.subarray(COLUMN_HEAD, COLUMN_HEAD + rows);
      const ends = column.subarray(COLUMN_HEAD + BLOCK_ROWS, COLUMN_HEAD + BLOCK_ROWS + rows);
      used[column[0] - 1] = [name, { kind: 'json', bytes: lines.bytes, starts, ends }];
    }
    return { rows, columns: new Map(used) };
  }

  private readGap(at: number, pattern: RegExp): number {
    const { columns, gaps, lines } = this;
    const match = pattern.exec(lines.bytes.toString('latin1', at, Math.min(lines.end, at + MOST_GAP_BYTES)));
    if (match === null) return 0;
    const [text, key] = match as unknown as [string, string?];
    if (gaps.has(text) || gaps.size >= this.mostGaps) return gaps.get(text) ?? 0;
    const name = key && (JSON.parse(Buffer.from(key, 'latin1').toString()) as string);
    // An object lists such keys first, which gives the columns another order.
    if (name !== undefined && /^\d+$/.test(name)) return 0;
    if (name !== undefined && !columns.has(name))
      columns.set(name, empty(lines.scanner.list(COLUMN_WORDS), BLOCK_ROWS));
    const gap = this.addGap(text, name === undefined ? undefined : columns.get(name));
    gaps.set(text, gap);
    return gap;
  }

  private addGap(text: string, column: Int32Array | undefined): number {
    const gap = this.lines.scanner.list(GAP_HEAD + Math.ceil(text.length / 4)).fill(0);
    gap.set([text.length, column?.byteOffset ?? 0]);
    Buffer.from(gap.buffer, gap.byteOffset + 4 * GAP_HEAD, text.length).write(text, 'latin1');
    return gap.byteOffset;
  }
}

/** The texts of cells that are all strings without escapes. */
export function stringsOf({ bytes, starts, ends }: JsonCells): TextCells | undefined {
  const texts: TextCells = { kind: 'text', bytes, starts: starts.slice(), ends: ends.slice() };
  const mayEscape = bytes.subarray(starts[0], ends.at(-1)).includes(BACKSLASH);
  for (let row = 0; row < starts.length; row++) {
    if (starts[row] === ends[row] || bytes[starts[row]] !== QUOTE) return undefined;
    const end = --texts.ends[row];
    for (let at = ++texts.starts[row]; mayEscape && at < end; at++) if (bytes[at] === BACKSLASH) return undefined;
  }
  return texts;
}

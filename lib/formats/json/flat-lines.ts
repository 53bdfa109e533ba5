// Finds the values of flat JSON rows in place, several times as fast as `JSON.parse` makes objects of them. Whatever is
// nested, odd or past a limit is left to `JSON.parse`, and a property test holds the two together.
import type { Limits } from '../../platform/limits.js';
import type { LineBuffer } from '../line-buffer.js';
import { BLOCK_ROWS, type BlockColumn, type JsonCells, type TextCells, isSameText, viewOf } from '../table.js';

const [SPACE, QUOTE, PLUS, MINUS, POINT, ZERO, BACKSLASH, LOWER_E] = Buffer.from(' "+-.0\\e');
const [NULL, TRUE, FALS] = ['null', 'true', 'fals'].map((word) => Buffer.from(word).readInt32LE());
const NO_VALUE = -1;

/** Any but those of surrogates. */
const ESCAPED = String.raw`\\(?:["\\/bfnrt]|u(?![dD][89a-fA-F])[\da-fA-F]{4})`;
const ESCAPE = new RegExp(`^${ESCAPED}`);
const KEY = String.raw`[ \t]*("(?:[^"\\\x00-\x1f]|${ESCAPED})*")[ \t]*:`;
const ROW_START = new RegExp(String.raw`^[ \t]*(?:\{${KEY}|\r?\n)`);
const AFTER_VALUE = new RegExp(String.raw`^[ \t]*(?:,${KEY}|\}[ \t]*\r?\n)`);
/** Longer keys are left to `JSON.parse`. */
const MOST_GAP_BYTES = 300;
/** Trying more would take longer than matching the pattern. */
const MOST_SUCCESSORS = 8;

interface KeyColumn {
  name: string;
  /** Whether a row of the current block has the key. */
  used: boolean;
  starts: Int32Array;
  ends: Int32Array;
}

/** The text between two values, such as `,"amount":`. Without a column, it ends the line. */
interface Gap {
  text: DataView;
  length: number;
  column: KeyColumn | undefined;
  /** The gaps that have come next. Most files have only one. */
  successors: Gap[];
}

const isDigit = (byte: number): boolean => (byte - ZERO) >>> 0 <= 9;

function digitsEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (isDigit(bytes[at])) at++;
  return at > start ? at : NO_VALUE;
}

function numberEnd(bytes: Buffer, start: number): number {
  let at = bytes[start] === MINUS ? start + 1 : start;
  at = bytes[at] === ZERO ? at + 1 : digitsEnd(bytes, at);
  if (at !== NO_VALUE && bytes[at] === POINT) at = digitsEnd(bytes, at + 1);
  if (at === NO_VALUE || (bytes[at] | 32) !== LOWER_E) return at;
  return digitsEnd(bytes, bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? at + 2 : at + 1);
}

function stringEnd(bytes: Buffer, start: number): number {
  for (let at = start + 1; ; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at + 1;
    if (byte < SPACE) return NO_VALUE;
    if (byte === BACKSLASH && !ESCAPE.test(bytes.toString('latin1', at++, at + 5))) return NO_VALUE;
  }
}

function valueEnd(bytes: Buffer, view: DataView, start: number): number {
  if (bytes[start] === QUOTE) return stringEnd(bytes, start);
  if (bytes[start] <= ZERO + 9) return numberEnd(bytes, start);
  const word = view.getInt32(start, true);
  if (word === NULL || word === TRUE) return start + 4;
  return word === FALS && bytes[start + 4] === LOWER_E ? start + 5 : NO_VALUE;
}

export class FlatLines {
  private readonly view: DataView;
  private readonly columns = new Map<string, KeyColumn>();
  private readonly gaps = new Map<string, Gap>();
  private readonly lineStart: Gap;

  constructor(
    private readonly lines: LineBuffer,
    private readonly limits: Limits,
  ) {
    this.view = viewOf(lines.bytes);
    this.lineStart = { text: this.view, length: 0, column: undefined, successors: [] };
  }

  /** Takes the next block of the lines at hand, or takes nothing if one of them is not flat. */
  cut(): { rows: number; columns: Map<string, BlockColumn> } | undefined {
    const { lines } = this;
    const used: KeyColumn[] = [];
    for (const column of this.columns.values()) column.used = false;
    let [at, rows] = [lines.at, 0];
    while (at < lines.end && rows < BLOCK_ROWS) {
      const first = this.gapAt(at, this.lineStart);
      if (first === undefined) return undefined;
      at = first.column ? this.cutRow(at, first, rows++, used) : at + first.length;
      if (at === NO_VALUE) return undefined;
    }
    lines.at = at;
    const columns = used.map(({ name, starts, ends }): [string, BlockColumn] => [
      name,
      { kind: 'json', bytes: lines.bytes, starts: starts.subarray(0, rows), ends: ends.subarray(0, rows) },
    ]);
    return { rows, columns: new Map(columns) };
  }

  /** Returns where the next line starts. */
  private cutRow(lineAt: number, first: Gap, row: number, used: KeyColumn[]): number {
    const { view } = this;
    const { bytes } = this.lines;
    const { cellBytes } = this.limits;
    let at = lineAt;
    for (let gap: Gap | undefined = first; gap !== undefined; gap = this.gapAt(at, gap)) {
      const { column } = gap;
      let start = at + gap.length;
      if (column === undefined) return start;
      while (bytes[start] === SPACE) start++;
      at = valueEnd(bytes, view, start);
      if (at === NO_VALUE || at - start > cellBytes) break;
      if (!column.used) {
        column.used = true;
        column.starts.fill(0);
        column.ends.fill(0);
        used.push(column);
      }
      column.starts[row] = start;
      column.ends[row] = at;
    }
    return NO_VALUE;
  }

  private gapAt(at: number, before: Gap): Gap | undefined {
    const { successors } = before;
    for (let next = 0; next < successors.length; next++) {
      const gap = successors[next];
      if (at + gap.length <= this.lines.end && isSameText(this.view, at, gap.text, 0, gap.length)) return gap;
    }
    const gap = this.readGap(at, before === this.lineStart ? ROW_START : AFTER_VALUE);
    if (gap && successors.length < MOST_SUCCESSORS) successors.push(gap);
    return gap;
  }

  private readGap(at: number, pattern: RegExp): Gap | undefined {
    const { columns, gaps, lines } = this;
    const match = pattern.exec(lines.bytes.toString('latin1', at, Math.min(lines.end, at + MOST_GAP_BYTES)));
    if (match === null) return undefined;
    const [text, key] = match as unknown as [string, string?];
    if (gaps.has(text) || gaps.size >= this.limits.columns) return gaps.get(text);
    const name = key && (JSON.parse(Buffer.from(key, 'latin1').toString()) as string);
    // An object lists such keys first, which gives the columns another order.
    if (name !== undefined && /^\d+$/.test(name)) return undefined;
    if (name !== undefined && !columns.has(name))
      columns.set(name, { name, used: false, starts: new Int32Array(BLOCK_ROWS), ends: new Int32Array(BLOCK_ROWS) });
    const column = name === undefined ? undefined : columns.get(name);
    const gap = { text: viewOf(Buffer.from(text, 'latin1')), length: text.length, column, successors: [] };
    gaps.set(text, gap);
    return gap;
  }
}

/** The texts of cells that are all strings without escapes. */
export function stringsOf({ bytes, starts, ends }: JsonCells): TextCells | undefined {
  const texts: TextCells = { kind: 'text', bytes, starts: starts.slice(), ends: ends.slice() };
  for (let row = 0; row < starts.length; row++) {
    if (starts[row] === ends[row] || bytes[starts[row]] !== QUOTE) return undefined;
    const end = --texts.ends[row];
    for (let at = ++texts.starts[row]; at < end; at++) if (bytes[at] === BACKSLASH) return undefined;
  }
  return texts;
}

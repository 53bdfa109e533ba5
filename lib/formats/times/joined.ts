import { timeText } from '../cells.js';
import { type BlockColumn, type TextCells, type TimeCells, textAt } from '../table.js';
import { stringsOf } from '../json/flat-lines.js';
import { DAY_MS } from '../../windows/durations.js';

/** No time is longer, so a longer text is cut here and then matches nothing. */
const MOST_BYTES = 250;

export const isTyped = (cells: BlockColumn | undefined): cells is TimeCells =>
  cells?.kind === 'date' || cells?.kind === 'local' || cells?.kind === 'instant';

/** The cells as bytes, if they are text that needs no decoding. One copy of a JSON column costs less than one a cell. */
export function asText(cells: BlockColumn | undefined): TextCells | undefined {
  if (cells?.kind === 'json') return stringsOf(cells);
  if (cells?.kind !== 'mixed') return cells?.kind === 'text' ? cells : undefined;
  const { values } = cells;
  const bounds = new Int32Array(values.length + 1);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== 'string') return undefined;
    bounds[row + 1] = bounds[row] + value.length;
  }
  const bytes = Buffer.from(values.join(''));
  return bytes.length === bounds[values.length]
    ? { kind: 'text', bytes, starts: bounds, ends: bounds.subarray(1) }
    : undefined;
}

/** The time cells of one row, trimmed and joined by a space, in a buffer that every row reuses. */
export class JoinedText {
  /** A few zero bytes past the end let a match look ahead without a check. */
  readonly bytes = Buffer.alloc(MOST_BYTES + 16);
  length = 0;
  /** How many bytes at the start are those of the row before. */
  shared = 0;
  private typedValue = NaN;
  private typedText = '';

  load(columns: (BlockColumn | undefined)[], row: number): void {
    const before = this.length;
    this.shared = before;
    this.length = 0;
    for (let column = 0; column < columns.length; column++) {
      const cells = columns[column];
      const start = column > 0 ? this.length + 1 : 0;
      if (column > 0) this.put(32);
      if (cells?.kind !== 'text' || !this.addAscii(cells, row)) {
        this.length = start;
        this.addText(this.textOf(cells, row));
      }
      // A row that lacks part of its time must not pass for a shorter form, such as a date alone.
      if (this.length <= start) this.put(63);
    }
    this.bytes[this.length] = 0;
    if (this.length < this.shared) this.shared = this.length;
  }

  toString(): string {
    return this.bytes.toString('utf8', 0, this.length);
  }

  private put(byte: number): void {
    const at = this.length;
    if (at >= MOST_BYTES) return;
    if (at < this.shared && this.bytes[at] !== byte) this.shared = at;
    this.bytes[this.length++] = byte;
  }

  /** False if the cell needs more than a copy. */
  private addAscii({ bytes: source, starts, ends }: TextCells, row: number): boolean {
    const { bytes, shared } = this;
    let from = starts[row];
    const end = ends[row];
    let at = this.length;
    if (at + end - from > MOST_BYTES || source[from] <= 32 || source[end - 1] <= 32) return false;
    let bits = 0;
    if (at < shared) {
      for (; from < end && at < shared && bytes[at] === source[from]; at++) bits |= source[from++];
      if (from < end) this.shared = at;
    }
    while (from < end) bits |= bytes[at++] = source[from++];
    this.length = at;
    return bits < 128;
  }

  private addText(text: string): void {
    const trimmed = text.trim();
    if (/^[ -~]*$/.test(trimmed)) {
      for (let at = 0; at < trimmed.length; at++) this.put(trimmed.charCodeAt(at));
      return;
    }
    // Spreadsheets and browsers write narrow spaces, wide digits and marks of direction into their dates.
    const plain = trimmed
      .slice(0, MOST_BYTES)
      .normalize('NFKC')
      .replace(/\p{Cf}/gu, '')
      .replace(/\s/g, ' ')
      .replace(/[\u2010-\u2013\u2212]/g, '-')
      // Chinese, Japanese and Korean put AM and PM before the clock.
      .replace(/ ?(?:上午|午前|오전) ?([\d:]+)$/, ' $1 AM')
      .replace(/ ?(?:下午|午後|오후) ?([\d:]+)$/, ' $1 PM');
    for (const byte of Buffer.from(plain.trim())) this.put(byte);
  }

  private textOf(cells: BlockColumn | undefined, row: number): string {
    if (!isTyped(cells)) return textAt(cells, row);
    const value = cells.values[row];
    if (Number.isNaN(value)) return '';
    if (value !== this.typedValue) this.typedText = timeText(value, value % DAY_MS !== 0);
    this.typedValue = value;
    return this.typedText;
  }
}

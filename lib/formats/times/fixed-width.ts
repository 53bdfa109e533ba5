import { type TextCells, isSameText, viewOf } from '../table.js';
import { dayStart, isInYears } from './calendar.js';

/** The fields that may differ from row to row while a time keeps its width. */
export interface VaryingFields {
  seconds: boolean;
  fraction: boolean;
  /** It starts with a date such as 2024-01-31. */
  date: boolean;
}

export function varyingFieldsOf(format: string): VaryingFields | undefined {
  const [clock, seconds, fraction] = /^[^']*(?:'T')?HH?:mm(:ss([.,]S+)?)?[ XZ]*$/.exec(format) ?? [];
  if (clock === undefined || /[ahKk]|[yMd]H/.test(format)) return undefined;
  return { seconds: seconds !== undefined, fraction: fraction !== undefined, date: /^yyyy-MM-dd('T'| )H/.test(format) };
}

const COLON = 58;
/** So far below 0 that any sum with it is negative, and still a small integer to V8. */
const NO_DIGITS = -1e6;

function digitAt(bytes: Buffer, at: number): number {
  const digit = bytes[at] - 48;
  return digit >>> 0 > 9 ? NO_DIGITS : digit;
}

const pairAt = (bytes: Buffer, at: number): number => digitAt(bytes, at) * 10 + digitAt(bytes, at + 1);

function isoDateAt(bytes: Buffer, at: number): number {
  if (bytes[at + 4] !== 45 || bytes[at + 7] !== 45) return NaN;
  const start = dayStart(pairAt(bytes, at) * 100 + pairAt(bytes, at + 2), pairAt(bytes, at + 5), pairAt(bytes, at + 8));
  return isInYears(start) ? start : NaN;
}

/**
 * Most rows are the row before with other digits on the clock. Given a row that was read in full, this reads only those
 * digits of the rows after it, where they lie, four times as fast.
 */
export class FixedWidthReader {
  private readonly model: DataView;
  private dates: TextCells | undefined;
  private clocks!: TextCells;
  private dateView!: DataView;
  private clockView!: DataView;

  /** `text` holds the joined cells of the row that was last read in full. */
  constructor(private readonly text: Buffer) {
    this.model = viewOf(text);
  }

  /** Takes a block's one column of times, or its dates and its clocks. */
  setColumns(columns: TextCells[]): void {
    this.dates = columns.length > 1 ? columns[0] : undefined;
    this.clocks = columns[columns.length - 1];
    this.dateView = viewOf(columns[0].bytes);
    this.clockView = viewOf(this.clocks.bytes);
  }

  /**
   * Writes the clock readings of the rows after `model`, for as long as they fit, and returns the first that does not.
   * The model's text is `length` bytes long, has its hour at `hourAt`, and falls on the day that starts at `date`.
   */
  fill(
    localTimes: Float64Array,
    model: number,
    varying: VaryingFields,
    length: number,
    hourAt: number,
    date: number,
  ): number {
    const { text, dates, dateView, clockView, model: view } = this;
    const { bytes, starts, ends } = this.clocks;
    const dateLength = dates ? dates.ends[model] - dates.starts[model] : -1;
    const cellAt = dateLength + 1;
    const minuteAt = hourAt + (text[hourAt + 1] === COLON ? 2 : 3);
    let tailAt = minuteAt + (varying.seconds ? 5 : 2);
    const fractionAt = tailAt + 1;
    if (varying.fraction) for (tailAt++; digitAt(text, tailAt) >= 0;) tailAt++;
    let row = model + 1;
    if (hourAt < cellAt || tailAt > length || (dates && text[dateLength] !== 32) || pairAt(text, minuteAt) < 0)
      return row;
    if (varying.seconds && pairAt(text, minuteAt + 3) < 0) return row;
    const variesDate = varying.date && !dates && hourAt === 11;
    for (; row < localTimes.length; row++) {
      // Where the joined text would start, had the cell a date before it.
      const at = starts[row] - cellAt;
      if (ends[row] - at !== length || !isSameText(clockView, at + tailAt, view, tailAt, length - tailAt)) break;
      if (
        dates &&
        (dates.ends[row] - dates.starts[row] !== dateLength ||
          !isSameText(dateView, dates.starts[row], view, 0, dateLength))
      )
        break;
      let day = date;
      if (!isSameText(clockView, at + cellAt, view, cellAt, hourAt - cellAt)) {
        day = variesDate && bytes[at + 10] === text[10] ? isoDateAt(bytes, at) : NaN;
        if (Number.isNaN(day)) break;
      }
      const hour = minuteAt - hourAt === 2 ? digitAt(bytes, at + hourAt) : pairAt(bytes, at + hourAt);
      const minute = bytes[at + minuteAt - 1] === COLON ? pairAt(bytes, at + minuteAt) : -1;
      const second = !varying.seconds ? 0 : bytes[at + minuteAt + 2] === COLON ? pairAt(bytes, at + minuteAt + 3) : -1;
      const millis = !varying.fraction
        ? 0
        : bytes[at + fractionAt - 1] === text[fractionAt - 1]
          ? millisAt(bytes, at + fractionAt, at + tailAt)
          : -1;
      if (hour >>> 0 > 23 || minute >>> 0 > 59 || second >>> 0 > 59 || millis < 0) break;
      localTimes[row] = day + (((hour * 60 + minute) * 60 + second) * 1000 + millis);
    }
    return row;
  }
}

function millisAt(bytes: Buffer, start: number, end: number): number {
  for (let at = start + 3; at < end; at++) if (digitAt(bytes, at) < 0) return NO_DIGITS;
  let millis = 0;
  for (let at = start; at < start + 3; at++) millis = millis * 10 + (at < end ? digitAt(bytes, at) : 0);
  return millis;
}

import { type Limits, pastLimit } from '../../platform/limits.js';
import { firstAbove } from '../../aggregates/profiles/tally.js';
import { type Calendar, type Span, windowAt } from '../../windows/calendar.js';

export const NO_WINDOW = -1;

/** Live batches fall in the same window one after another, and calendar arithmetic would be most of their cost. */
const latest = new Map<string, Span>();

function recentWindowAt(instant: number, calendar: Calendar): Span {
  const key = `${calendar.unit} ${calendar.zone} ${calendar.weekStart}`;
  const known = latest.get(key);
  if (known && instant >= known.start && instant < known.end) return known;
  const window = windowAt(instant, calendar);
  latest.set(key, window);
  return window;
}

export function tooManyWindows(limits: Limits): Error {
  return pastLimit('windowsPerBatch', limits, 'The rows fall in more', 'Check their times, split the batch by time');
}

/** Numbers the windows that rows fall in, in the order they come. */
export class WindowIndex {
  readonly windows: Span[] = [];
  first = Infinity;
  last = -Infinity;
  /** Whether no row so far has gone back to a window that the rows had left. */
  inRuns = true;
  /** Ascending, with the number of each window beside it. */
  private readonly starts: number[] = [];
  private readonly numbers: number[] = [];

  constructor(
    private readonly calendar: Calendar,
    private readonly limits: Limits,
  ) {}

  numberOf(instant: number): number {
    const after = firstAbove(this.starts, instant);
    if (after > 0 && instant < this.windows[this.numbers[after - 1]].end) return this.numbers[after - 1];
    if (this.windows.length >= this.limits.windowsPerBatch) throw tooManyWindows(this.limits);
    const window = recentWindowAt(instant, this.calendar);
    this.starts.splice(after, 0, window.start);
    this.numbers.splice(after, 0, this.windows.length);
    return this.windows.push(window) - 1;
  }

  /** Writes the window of each instant, `NO_WINDOW` for NaN, and returns the rows that have none. */
  place(instants: Float64Array, out: Int32Array): number[] {
    let { first, last } = this;
    let [start, end, number] = [Infinity, -Infinity, NO_WINDOW];
    const unplaced: number[] = [];
    for (let row = 0; row < out.length; row++) {
      const instant = instants[row];
      if (!(instant >= start && instant < end)) {
        if (Number.isNaN(instant)) {
          out[row] = NO_WINDOW;
          unplaced.push(row);
          continue;
        }
        number = this.numberOf(instant);
        ({ start, end } = this.windows[number]);
        this.inRuns &&= number === this.windows.length - 1;
      }
      out[row] = number;
      if (instant < first) first = instant;
      if (instant > last) last = instant;
    }
    [this.first, this.last] = [first, last];
    return unplaced;
  }
}

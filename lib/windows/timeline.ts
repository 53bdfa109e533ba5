import type { Span } from './calendar.js';

export interface FilledWindow extends Span {
  rows: number;
}

/** Earlier than any window. */
export const EARLIEST_INSTANT = -8.64e15;

/** The position of the first window that starts at or after `instant`, among windows in time order. */
export function positionOf(windows: Span[], instant: number): number {
  let [low, high] = [0, windows.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (windows[middle].start < instant) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function startingIn<W extends Span>(windows: W[], span: Span): W[] {
  return windows.slice(positionOf(windows, span.start), positionOf(windows, span.end));
}

/** From the first window's start to the last one's end. */
export function hull(windows: Span[]): Span {
  return { start: windows[0].start, end: windows[windows.length - 1].end };
}

export function overlaps(a: Span, b: Span): boolean {
  return a.start < b.end && b.start < a.end;
}

import type { Span } from '../../windows/calendar.js';
import { instantOfWall, offsetAt } from '../../windows/zones.js';
import { DAY_MS, QUARTER_HOUR_MS } from '../../windows/durations.js';

/** From `at` until the next boundary, rows fall in the window with this index. */
export interface Boundary {
  at: number;
  window: number;
}

/** The index for times between the windows of a piece, and after the last. */
export const NO_WINDOW = -1;

/** Three hours either way: clocks change on a quarter of an hour, and by two hours at most. */
const NEARBY = Array.from({ length: 25 }, (_, step) => (step - 12) * QUARTER_HOUR_MS);

function boundariesAt(candidates: number[], windows: Span[], instantOf: (at: number) => number): Boundary[] {
  const boundaries: Boundary[] = [];
  for (const at of [...new Set(candidates)].sort((a, b) => a - b)) {
    const instant = instantOf(at);
    const window = windows.findIndex(({ start, end }) => start <= instant && instant < end);
    if (window !== (boundaries.at(-1)?.window ?? NO_WINDOW)) boundaries.push({ at, window });
  }
  return boundaries;
}

const edgesOf = (windows: Span[]): number[] => [...new Set(windows.flatMap(({ start, end }) => [start, end]))];

export function instantBoundaries(windows: Span[]): Boundary[] {
  return boundariesAt(edgesOf(windows), windows, (at) => at);
}

/**
 * The boundaries for times without a zone. They come from our own calendar, as for uploads, since each engine has a rule of
 * its own for the hour that clocks repeat or skip, and its own copy of the zone data.
 */
export function localBoundaries(windows: Span[], zone: string): Boundary[] {
  const candidates = edgesOf(windows).flatMap((edge) => {
    const [before, after] = [offsetAt(edge - DAY_MS, zone), offsetAt(edge + DAY_MS, zone)];
    return before === after
      ? [edge + before]
      : NEARBY.flatMap((shift) => [edge + before + shift, edge + after + shift]);
  });
  return boundariesAt(candidates, windows, (local) => instantOfWall(local, zone));
}

/** Empty where there are no boundaries: no clock reading falls in the second pass of a repeated hour. */
export function spanOf(boundaries: Boundary[]): Span {
  return { start: boundaries[0]?.at ?? 0, end: boundaries.at(-1)?.at ?? 0 };
}

/** A binary search over `boundaries`, for a value that lies within their span. */
export function windowLookup(value: string, boundaries: Boundary[], bound: (at: number) => string): string {
  const search = (from: number, to: number): string => {
    if (to - from <= 1) return String(boundaries[from]?.window ?? NO_WINDOW);
    const middle = (from + to) >> 1;
    return `CASE WHEN ${value} < ${bound(boundaries[middle].at)} THEN ${search(from, middle)} ELSE ${search(middle, to)} END`;
  };
  return search(0, boundaries.length - 1);
}

import { FORECAST_MEMORY } from '../detectors/forecast/memory.js';
import { type Calendar, type Span, windowsIn } from '../windows/calendar.js';
import type { FilledWindow } from '../windows/timeline.js';

/** Where the lack of a window means that it had no rows. */
export interface Coverage {
  /** Before this, a gap between windows with rows is empty. Later, a source may not have been read. */
  readUntil: number;
  /** The windows that closed while the dataset was registered. Only there are rows expected after the last ones. */
  watched: Span;
}

/** A longer gap tells nothing more, and would push the windows with rows out of the forecasts' memory. */
const mostEmptyWindows = ({ unit }: Calendar): number => 2 * FORECAST_MEMORY[unit].learning;

function* emptyWindows(gap: Span, calendar: Calendar): Generator<FilledWindow> {
  let left = mostEmptyWindows(calendar);
  for (const window of windowsIn(gap, calendar)) {
    if (window.end > gap.end || left-- === 0) return;
    yield { ...window, rows: 0 };
  }
}

/**
 * The windows to search for incidents, oldest first: those of `filled` that are checked, and the empty ones after
 * each. `after` is the end of the checked window that comes before `filled`, if there is one.
 */
export function* timeline(
  filled: (FilledWindow & { checked: boolean })[],
  after: number | undefined,
  { readUntil, watched }: Coverage,
  calendar: Calendar,
): Generator<FilledWindow> {
  let gapStart = after;
  for (const [index, window] of filled.entries()) {
    if (gapStart !== undefined && window.checked)
      yield* emptyWindows({ start: gapStart, end: Math.min(window.start, readUntil) }, calendar);
    else if (gapStart !== undefined || index === 0) yield* watchedGap(gapStart, window.start);
    if (window.checked) yield window;
    gapStart = window.checked ? window.end : undefined;
  }
  if (gapStart !== undefined || filled.length === 0) yield* watchedGap(gapStart, Infinity);

  function watchedGap(start = -Infinity, end: number): Generator<FilledWindow> {
    return emptyWindows({ start: Math.max(start, watched.start), end: Math.min(end, watched.end) }, calendar);
  }
}

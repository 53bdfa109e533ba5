import { positionOf, startingIn } from '../windows/timeline.js';
import type { Span } from '../windows/calendar.js';

export interface Outages {
  /** Stretches of empty windows that nobody has been told of. */
  fresh: Span[];
  /** Where the stretch began that reaches to the end of `watched`, if one does. */
  ongoingSince: number | null;
}

/**
 * Finds the empty windows in `watched`, the newly closed span. `filled` are the windows with rows, in time order,
 * and `announcedSince` is the start of an outage that was announced and was still going on at the last look.
 */
export function findOutages(filled: Span[], watched: Span, announcedSince: number | null): Outages {
  const gaps: Span[] = [];
  let reached = watched.start;
  for (const { start, end } of [...startingIn(filled, watched), { start: watched.end, end: watched.end }]) {
    if (start > reached) gaps.push({ start: reached, end: start });
    reached = end;
  }
  // Late rows for the last window before `watched` end the announced outage.
  const before = filled[positionOf(filled, watched.start) - 1] as Span | undefined;
  const carried = before?.end === watched.start ? null : announcedSince;
  const continues = (gap: Span): boolean => carried !== null && gap.start === watched.start;
  const last = gaps.at(-1);
  const ongoingSince =
    watched.start >= watched.end ? carried : last?.end !== watched.end ? null : continues(last) ? carried : last.start;
  return { fresh: gaps.filter((gap) => !continues(gap)), ongoingSince };
}

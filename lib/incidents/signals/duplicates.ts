import type { Condition } from '../incident.js';
import type { WindowView } from './window-view.js';

/**
 * Rows that were loaded twice leave only even counts and sums. This gives how many of those say so, each of which
 * chance makes even half the time, or 0 if any is odd.
 */
export function evenCounts(view: WindowView, segment: Condition | null): number {
  if (!segment) return view.evenCounts;
  const grouping = view.groupings.get(segment.column);
  const at = grouping?.values.indexOf(segment.value ?? '') ?? -1;
  if (!grouping || at < 0) return 0;
  const rows = grouping.rows[at];
  const telling = new Set([rows]);
  for (const { empty, zeros, logs } of grouping.sums) {
    telling.add(empty[at]).add(zeros[at]);
    // Where all the cells are equal, their sum is even because their number is.
    if (logs[at] % (rows - empty[at] - zeros[at])) telling.add(logs[at]);
  }
  telling.delete(0);
  return [...telling].every((count) => count % 2 === 0) ? telling.size : 0;
}

/** With this many even counts and no odd one, chance is ruled out: it gives as many once in a thousand times. */
export const SURELY_TWICE = 10;

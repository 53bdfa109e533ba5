import { medianOf } from './order-statistics.js';
import type { TimedSeries } from './series.js';

/** How many months are looked at: to expect an effect, and to excuse one. Two holidays may share a date by chance. */
export const MONTHS = { expected: 2, excused: 3 };
/** Once may have been an incident. */
const LEAST_MONTHS = 2;

/** How far a window stood from those at its place in the two weeks on either side, as known at `at`. */
function excessAt({ calendar, values }: TimedSeries, window: number, at: number): number {
  const { places } = calendar.positions[window];
  const week = places.length === 1 ? 7 : 168;
  const around = [-2, -1, 1, 2]
    .map((weeks) => window + weeks * week)
    .filter((other) => other >= calendar.horizon(at) && other < at && !Number.isNaN(values[other]));
  return values[window] - medianOf(around.map((other) => values[other]));
}

/**
 * What this place in the month has added to a series, as month-end billing does; 0 unless it added more than `margin`
 * in two of the latest `months`. Flagged windows count, since the first two such days were incidents.
 */
export function monthlyEffect(
  series: TimedSeries,
  at: number,
  names: string[],
  margin: number,
  months: number,
): number {
  for (const name of names) {
    const excesses = series.calendar
      .sameDayOfMonth(at, name)
      .slice(0, months)
      .map((window) => excessAt(series, window, at));
    for (const sign of [1, -1]) {
      const large = excesses.filter((excess) => sign * excess > margin);
      if (large.length >= LEAST_MONTHS) return medianOf(large);
    }
  }
  return 0;
}

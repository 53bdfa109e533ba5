import { IANAZone } from 'luxon';
import { DAY_MS } from './durations.js';

export function isZone(zone: string): boolean {
  return IANAZone.isValidZone(zone);
}

/** Milliseconds that the clocks of `zone` are ahead of UTC at `instant`. */
export function offsetAt(instant: number, zone: string): number {
  return zone === 'UTC' ? 0 : Math.round(IANAZone.create(zone).offset(instant) * 60_000);
}

/**
 * The instant at which the clocks of `zone` show `wall` (a clock reading, written as if it were UTC).
 * A reading that occurs twice is the earlier one; one that the clocks skip moves forward by the gap.
 */
export function instantOfWall(wall: number, zone: string): number {
  const before = offsetAt(wall - DAY_MS, zone);
  const after = offsetAt(wall + DAY_MS, zone);
  if (before === after || offsetAt(wall - before, zone) === before) return wall - before;
  return offsetAt(wall - after, zone) === after ? wall - after : wall - before;
}

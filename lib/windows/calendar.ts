import { instantOfWall, offsetAt } from './zones.js';
import { DAY_MS, HOUR_MS } from './durations.js';

export const WINDOW_UNITS = ['hour', 'day', 'week', 'month'] as const;
export type WindowUnit = (typeof WINDOW_UNITS)[number];

export const WEEK_STARTS = ['monday', 'sunday'] as const;

export interface Calendar {
  unit: WindowUnit;
  zone: string;
  /** Monday when absent. */
  weekStart?: (typeof WEEK_STARTS)[number];
}

/** A half-open range of instants, in epoch milliseconds. */
export interface Span {
  start: number;
  end: number;
}

const intoHour = (wall: number): number => ((wall % HOUR_MS) + HOUR_MS) % HOUR_MS;

/** An hour starts whenever the clocks show a full hour, so the repeated hour of autumn is two windows. */
function hourAt(instant: number, zone: string): Span {
  const offsets = new Set([-2, 0, 2].map((hours) => offsetAt(instant + hours * HOUR_MS, zone)));
  const edges = [...offsets]
    .flatMap((offset) => [-1, 0, 1, 2].map((hours) => instant - intoHour(instant + offset) + hours * HOUR_MS))
    .filter((edge) => offsets.size === 1 || intoHour(edge + offsetAt(edge, zone)) === 0);
  return {
    start: Math.max(...edges.filter((edge) => edge <= instant)),
    end: Math.min(...edges.filter((edge) => edge > instant)),
  };
}

/** Gives the clock reading, as if it were UTC, at the start of the window so many steps after the one of `instant`. */
function wallStarts(instant: number, { unit, zone, weekStart }: Calendar): (steps: number) => number {
  const wall = new Date(instant + offsetAt(instant, zone));
  const hour = wall.setUTCMinutes(0, 0, 0);
  if (unit === 'hour') return (steps) => hour + steps * HOUR_MS;
  const midnight = wall.setUTCHours(0);
  if (unit === 'day') return (steps) => midnight + steps * DAY_MS;
  if (unit === 'month') return (steps) => new Date(midnight).setUTCMonth(wall.getUTCMonth() + steps, 1);
  const daysIn = (wall.getUTCDay() + (weekStart === 'sunday' ? 0 : 6)) % 7;
  return (steps) => midnight + (7 * steps - daysIn) * DAY_MS;
}

/** The window that holds `instant`. Windows tile time: each ends where the next starts. */
export function windowAt(instant: number, calendar: Calendar): Span {
  const { unit, zone } = calendar;
  if (unit === 'hour') return hourAt(instant, zone);
  const wallStart = wallStarts(instant, calendar);
  const edge = (steps: number): number => instantOfWall(wallStart(steps), zone);
  const end = edge(1);
  // Where clocks fall back across midnight, the date repeats after the next window has begun.
  return instant < end ? { start: edge(0), end } : { start: end, end: edge(2) };
}

/** The window `steps` after (or, when negative, before) the one holding `instant`, counted on the local clock. */
export function shiftWindow(instant: number, steps: number, calendar: Calendar): Span {
  const own = windowAt(instant, calendar);
  const shifted = windowAt(instantOfWall(wallStarts(own.start, calendar)(steps), calendar.zone), calendar);
  if (steps === 0) return own;
  if (Math.sign(shifted.start - own.start) === Math.sign(steps)) return shifted;
  // The clock reading asked for was skipped and moved forward past where it began.
  return windowAt(steps < 0 ? own.start - 1 : own.end, calendar);
}

/** Every window that overlaps `span`, oldest first. */
export function* windowsIn(span: Span, calendar: Calendar): Generator<Span> {
  for (let at = span.start; at < span.end;) {
    const window = windowAt(at, calendar);
    yield window;
    at = window.end;
  }
}

/** The end of the latest window that counts as closed at `now`. */
export function closedUntil(now: number, delayMinutes: number, calendar: Calendar): number {
  return windowAt(now - delayMinutes * 60_000, calendar).start;
}

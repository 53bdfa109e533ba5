import { LRUCache } from 'lru-cache';
import type { Calendar, Span } from './calendar.js';
import { DAY_MS } from './durations.js';
import { offsetAt } from './zones.js';

/** Where a window stands in the calendar, on the clocks of the dataset's zone. */
export interface CalendarPosition {
  /** The local date of its start, such as 2025-03-07. */
  date: string;
  hour: number;
  /** Its place in each cycle that its length shows, the shortest cycle first. Equal places are comparable. */
  places: number[];
  /** Names for its place in the month, for hours and days. Windows that share a name are comparable. */
  dayOfMonth: string[];
  /** The same, counted in working days. */
  workingDayOfMonth: string[];
}

/** Every month has this many days from its start. Later ones are counted from its end. */
const SHORTEST_MONTH = 28;
/** How far from either end of a month its closing and opening work reaches. */
const TURN_DAYS = 3;

const isWorkingDay = (wall: number): boolean => ![0, 6].includes(new Date(wall).getUTCDay());

/** The working days between `wall` and the end (`step` 1) or start (-1) of its month, up to `TURN_DAYS`. */
function workingDaysToEdge(wall: number, step: number): number {
  const month = new Date(wall).getUTCMonth();
  let days = 0;
  for (let at = wall + step * DAY_MS; new Date(at).getUTCMonth() === month && days < TURN_DAYS; at += step * DAY_MS)
    if (isWorkingDay(at)) days++;
  return days;
}

function positionAt(start: number, { unit, zone }: Calendar): CalendarPosition {
  const wall = start + offsetAt(start, zone);
  const time = new Date(wall);
  const [hour, weekday, day, month] = [time.getUTCHours(), time.getUTCDay(), time.getUTCDate(), time.getUTCMonth()];
  const daysLeft = new Date(Date.UTC(time.getUTCFullYear(), month + 1, 0)).getUTCDate() - day;
  const position = { date: time.toISOString().slice(0, 10), hour, dayOfMonth: [], workingDayOfMonth: [] };
  if (unit === 'month') return { ...position, places: [month] };
  if (unit === 'week') return { ...position, places: [Number(daysLeft < 7) + 2 * Number(day === 1 || daysLeft < 6)] };
  const dayOfMonth = [day <= SHORTEST_MONTH && `day ${day}`, daysLeft < TURN_DAYS && `${daysLeft} left`];
  const workingDayOfMonth = [-1, 1].map((step) => {
    const days = workingDaysToEdge(wall, step);
    return isWorkingDay(wall) && days < TURN_DAYS && `working ${step} ${days}`;
  });
  const named = (names: (string | false)[]): string[] => names.flatMap((name) => (name ? `${name} ${hour}` : []));
  return {
    ...position,
    places: unit === 'day' ? [weekday] : [hour, 24 * weekday + hour],
    dayOfMonth: named(dayOfMonth),
    workingDayOfMonth: named(workingDayOfMonth),
  };
}

/** Every run recalls months of windows, which datasets share. This holds those of a dozen hourly calendars. */
const positions = new LRUCache<string, CalendarPosition>({ max: 20_000 });

/** Callers share what it returns. */
export function positionInCalendar({ start }: Span, calendar: Calendar): Readonly<CalendarPosition> {
  const key = `${start} ${calendar.unit} ${calendar.zone}`;
  let position = positions.get(key);
  if (!position) positions.set(key, (position = positionAt(start, calendar)));
  return position;
}

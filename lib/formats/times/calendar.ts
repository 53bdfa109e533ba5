import { DAY_MS } from '../../windows/durations.js';

const [FIRST, END] = [Date.UTC(1000, 0), Date.UTC(9999, 0)];

/** The years 1000 to 9998. Anything else is a placeholder, such as 0001-01-01 or 9999-12-31. */
export const isInYears = (millis: number): boolean => millis >= FIRST && millis < END;

const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

const leapYearsBefore = (year: number): number =>
  Math.floor((year - 1) / 4) - Math.floor((year - 1) / 100) + Math.floor((year - 1) / 400);
const LEAP_YEARS_BEFORE_1970 = leapYearsBefore(1970);

/** The start of a day in milliseconds since 1970, or NaN if there is no such day. */
export function dayStart(year: number, month: number, day: number): number {
  if (month < 1 || month > 12 || day < 1) return NaN;
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (day > DAYS_BEFORE[month] - DAYS_BEFORE[month - 1] + (month === 2 ? leap : 0)) return NaN;
  const inYear = DAYS_BEFORE[month - 1] + (month > 2 ? leap : 0) + day - 1;
  return ((year - 1970) * 365 + leapYearsBefore(year) - LEAP_YEARS_BEFORE_1970 + inYear) * DAY_MS;
}

import { CronExpressionParser } from 'cron-parser';
import { closedUntil, windowAt } from '../windows/calendar.js';
import { type Definition, calendarOf } from './definition.js';

/** When the dataset runs next, strictly after `now`; null while it is paused. Throws on a bad cron. */
export function nextRunAt(definition: Definition, now: number): Date | null {
  if (definition.paused) return null;
  const calendar = calendarOf(definition);
  if (definition.schedule) {
    return CronExpressionParser.parse(definition.schedule, {
      currentDate: now,
      tz: calendar.zone,
      hashSeed: definition.name,
    })
      .next()
      .toDate();
  }
  const open = windowAt(closedUntil(now, definition.delayMinutes, calendar), calendar);
  return new Date(Math.ceil(open.end + definition.delayMinutes * 60_000));
}

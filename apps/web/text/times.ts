import type { Dataset } from '../api/shapes.js';

export interface Calendar {
  unit: Dataset['window'];
  zone: string;
}

type Instant = string | number;

export function calendarOf(dataset: Pick<Dataset, 'window' | 'time'> | undefined): Calendar {
  return { unit: dataset?.window ?? 'day', zone: dataset?.time?.zone ?? 'UTC' };
}

const DAY = { day: 'numeric', month: 'short' } as const;
const CLOCK = { hour: '2-digit', minute: '2-digit' } as const;
const STYLES = {
  day: DAY,
  date: { ...DAY, year: 'numeric' },
  month: { month: 'long', year: 'numeric' },
  shortMonth: { month: 'short', year: 'numeric' },
  year: { year: 'numeric' },
  dayAndClock: { ...DAY, ...CLOCK },
  moment: { ...DAY, year: 'numeric', ...CLOCK, timeZoneName: 'short' },
} satisfies Record<string, Intl.DateTimeFormatOptions>;

const formats = new Map<string, Intl.DateTimeFormat>();

/** Day before month, with the month spelled, reads the same everywhere. */
function formatOf(style: keyof typeof STYLES, zone: string): Intl.DateTimeFormat {
  const key = `${style} ${zone}`;
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat('en-GB', { ...STYLES[style], timeZone: zone }));
  return formats.get(key)!;
}

const write = (style: keyof typeof STYLES, instant: Instant, zone: string): string =>
  formatOf(style, zone).format(new Date(instant));

export const moment = (instant: Instant, zone: string): string => write('moment', instant, zone);

/** "Week of 8 Jan 2007", "January 2007". An hour carries its zone, which tells the two 01:00s of a clock change apart. */
export function windowName(start: Instant, { unit, zone }: Calendar): string {
  const text = write(({ hour: 'moment', day: 'date', week: 'date', month: 'month' } as const)[unit], start, zone);
  return unit === 'week' ? `Week of ${text}` : text;
}

/** The same, for the middle of a sentence. */
export const windowPhrase = (start: Instant, calendar: Calendar): string =>
  windowName(start, calendar).replace('Week', 'the week');

/** "on 8 Jan 2007", "in the week of 8 Jan 2007". */
export const duringWindow = (start: Instant, calendar: Calendar): string =>
  `${{ hour: 'in the hour from', day: 'on', week: 'in', month: 'in' }[calendar.unit]} ${windowPhrase(start, calendar)}`;

/** For an axis, on which null is a gap. Days carry their year when there is more than one. */
export function windowTicks(slots: ({ windowStart: string } | null)[], { unit, zone }: Calendar): string[] {
  const starts = slots.flatMap((slot) => slot?.windowStart ?? []);
  const years = new Set([starts[0], starts.at(-1)].map((start) => start && write('year', start, zone)));
  const day = years.size > 1 ? 'date' : 'day';
  const style = ({ hour: 'dayAndClock', day, week: day, month: 'shortMonth' } as const)[unit];
  return slots.map((slot) => (slot ? write(style, slot.windowStart, zone) : ''));
}

/** A half-open span. Days are named up to the last one that is in it. */
export function spanName(start: Instant, end: Instant, { unit, zone }: Calendar): string {
  if (unit === 'hour') return formatOf('moment', zone).formatRange(new Date(start), new Date(end));
  return formatOf('date', zone).formatRange(new Date(start), new Date(+new Date(end) - 1));
}

const relative = new Intl.RelativeTimeFormat('en', { numeric: 'always' });
const UNITS = [
  ['year', 31_557_600_000],
  ['month', 2_629_800_000],
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

export function fromNow(instant: Instant, now: number): string {
  const gapMs = +new Date(instant) - now;
  const found = UNITS.find(([, ms]) => Math.abs(gapMs) >= ms);
  if (found) return relative.format(Math.round(gapMs / found[1]), found[0]);
  return gapMs > 5000 ? 'in under a minute' : 'just now';
}

/** The API's ranges leave their end out, so this takes `instant` itself in. */
export const justAfter = (instant: string): string => new Date(Date.parse(instant) + 1).toISOString();

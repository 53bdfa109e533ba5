import { wordsOf } from '../../formats/names.js';
import { DAY_MS } from '../../windows/durations.js';
import type { SignalHistory } from './history.js';
import type { ColumnSummary } from './summary.js';

const CALENDAR_WORD =
  /^(year|yr|quarter|qtr|month|mnth|mon|week|wk|weekday|weekend|workingday|workday|dow|doy|day|dayofweek|dayofmonth|dayofyear|date|dt|hour|hr|season|holiday)$/;
/** The share of windows in which a pattern must hold. The others may be incidents, or have few rows. */
const MOSTLY = 0.8;
/** A week shows whether a column with one value a window keeps that value. */
const LEAST_STEADY_WINDOWS = 7;

function mostly<T>(items: T[], holds: (item: T, at: number) => boolean): boolean {
  let most = items.length;
  for (let at = 0; at < items.length; at++) if (!holds(items[at], at) && --most < MOSTLY * items.length) return false;
  return true;
}

function recentSummaries(history: SignalHistory, name: string): ColumnSummary[] {
  const { windows, memory, now } = history;
  const past: ColumnSummary[] = [];
  for (let at = Math.max(0, now - memory.search); at < now; at++) {
    const own = windows[at].view.column(name);
    if (own?.count) past.push(own);
  }
  return past;
}

/** A running id, or a time as a number: each window's values lie above the last one's. */
function isCounter(past: ColumnSummary[]): boolean {
  const rises = ({ numbers }: ColumnSummary, at: number): boolean => !!numbers && numbers.low > past[at].numbers!.high;
  return past.length > 2 && past.every(({ numbers }) => numbers) && mostly(past.slice(1), rises);
}

/** One value a window, which has changed before, or now changes as a month or a count of weeks does. */
function stepsWithTime(history: SignalHistory, past: ColumnSummary[], now: ColumnSummary): boolean {
  if (now.distinct > 1 || !mostly(past, ({ distinct }) => distinct === 1)) return false;
  if (past.length < LEAST_STEADY_WINDOWS || new Set(past.map(({ top }) => top)).size > 1) return true;
  const [before, today] = history.index.positions.slice(-2).map(({ date }) => date.slice(0, 7));
  return before !== today;
}

/** Whether a column only repeats the time, as a month, a weekday or a running id does. Its values always move. */
export function echoesCalendar(history: SignalHistory, name: string): boolean {
  const { view, start, end } = history.current;
  const now = view.column(name);
  if (!now) return false;
  // One value more than the window has days, for a column written in another zone.
  const fewValues = now.distinct <= Math.ceil((end - start) / DAY_MS) + 1;
  const past = recentSummaries(history, name);
  const named = fewValues && wordsOf(name).some((word) => CALENDAR_WORD.test(word));
  if (named && mostly(past, ({ distinct }) => distinct <= 2 * now.distinct + 1)) return true;
  return stepsWithTime(history, past, now) || isCounter(past);
}

import type { SignalHistory } from './history.js';
import { TABLE_ROWS } from './signal.js';

/** Chance leaves a window that expects this many rows empty less than once in 20,000 times. */
const SURELY_FILLED_ROWS = 10;
/** A smaller table counts as reliable after this many windows whose counts vary by less than this share of what chance gives. */
const RELIABLE = { windows: 7, variance: 0.3 };
/** A feed that comes and goes has had this many gaps lately, making up this share of its windows. */
const IRREGULAR = { gaps: 4, share: 0.25 };

/** Whether the windows at the current one's place in the calendar have mostly had no rows. */
export function isUsuallyEmpty({ index, windows, now, memory }: SignalHistory): boolean {
  const earlier = memory.cycles.map((_, cycle) => index.samePlace(now, cycle).filter((at) => !windows[at].quiet));
  const comparable = earlier.findLast(({ length }) => length > 0) ?? [];
  const empty = comparable.filter((at) => windows[at].view.rows === 0);
  // A tie goes by the latest.
  return 2 * empty.length + Number(empty[0] === comparable[0]) > comparable.length && empty.length > 0;
}

/** Leaves out the windows that are closed by the calendar, such as weekends. */
function isIrregular({ index, windows, now, memory }: SignalHistory): boolean {
  const isEmpty = (at: number): boolean => windows[at].view.rows === 0;
  const surprising = (at: number): boolean =>
    isEmpty(at) &&
    index
      .samePlace(at, memory.cycles.length - 1)
      .slice(0, 2)
      .some((back) => !isEmpty(back));
  const recent = Array.from({ length: Math.min(now, memory.errors) }, (_, back) => now - 1 - back).filter(surprising);
  const gaps = recent.filter((at) => !isEmpty(at - 1)).length;
  return gaps >= IRREGULAR.gaps && recent.length >= IRREGULAR.share * Math.min(now, memory.errors);
}

/** For a window without rows: the number expected (NaN with no past), or undefined when its emptiness is no news. */
export function rowsMissed(history: SignalHistory): number | undefined {
  const { windows, now, current, memory } = history;
  if (current.quiet || isUsuallyEmpty(history) || isIrregular(history)) return undefined;
  if (now === 0) return NaN;
  const expected = Math.exp(history.forecasterOf(TABLE_ROWS).forecast(now)?.expected ?? NaN);
  const counts = windows.slice(-1 - memory.errors, -1).flatMap(({ view }) => view.rows || []);
  const squares = counts.reduce((sum, rows) => sum + (rows - expected) ** 2, 0);
  // Counts of mostly 1 also come from rare events, which leave many windows empty.
  const isFull = counts.length >= (1 - IRREGULAR.share / 2) * Math.min(now, memory.errors);
  const reliable =
    isFull && counts.length >= RELIABLE.windows && squares < RELIABLE.variance * expected * counts.length;
  return expected >= SURELY_FILLED_ROWS || reliable ? expected : undefined;
}

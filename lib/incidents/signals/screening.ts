import { type CellSums, type Grouping, LOG_STEPS } from '../../aggregates/breakdown/breakdown.js';
import { medianOf } from '../../detectors/forecast/order-statistics.js';
import type { PastWindow, SignalHistory } from './history.js';
import { LEAST_CELLS, LEAST_SEGMENT_ROWS, MEASURES, MEASURE_NAMES, criteriaOf, measureOf } from './measures.js';
import { weakenedPairs } from './relations.js';
import { type Signal, segmentOf, signalKey, signalOf } from './signal.js';
import type { WindowView } from './window-view.js';

/** A signal is forecast once it has moved by this share of its floor, and this many times its sampling noise. */
const MOVED = { floor: 0.65, noise: 2.5 };
/** A column's segments are many, and need more to be findings. */
const SEGMENT_NOISE = 4;
/** The median of three is not swayed by one odd window. */
const REFERENCES = 3;

export interface Screen {
  strictness: number;
  minRows: number;
  /** The smallest error in a segment that is news, for a signal of the whole table. */
  leastInSegment: (table: Signal) => number;
}

export const COLUMN_MEASURES = MEASURE_NAMES.filter(
  (measure) => !['rows', 'row_share', 'correlation'].includes(measure),
);

const SCREENED = new Set([...COLUMN_MEASURES, 'row_share']);

/** The windows with rows that the current one should resemble: the latest, and those at its place in the calendar. */
function referencesOf({ now, index, windows, memory }: SignalHistory): number[] {
  const filled = (at: number): boolean => windows[at].view.rows > 0 && !windows[at].quiet;
  const recent: number[] = [];
  for (let at = now - 1; at >= Math.max(0, now - memory.search) && recent.length < REFERENCES; at--)
    if (filled(at)) recent.push(at);
  const samePlace = memory.cycles.map((_, cycle) => index.samePlace(now, cycle).filter(filled)).reverse();
  return [...new Set([...recent.slice(0, 1), ...samePlace.flat(), ...recent])].slice(0, REFERENCES);
}

function hasMoved(history: SignalHistory, references: number[], signal: Signal, strictness: number): boolean {
  const seen = history.observe(signal, history.now);
  if (!seen) return false;
  const { floor, fall } = criteriaOf(signal);
  let still = 0;
  for (const at of references) {
    const before = history.observe(signal, at);
    if (!before) continue;
    const unit = measureOf(signal).inDeviations
      ? Math.SQRT1_2 * history.windows[at].view.column(signal.column!)!.numbers!.deviation
      : 1;
    const change = fall === Infinity ? seen.value - before.value : Math.abs(seen.value - before.value);
    const least = Math.max(MOVED.floor * strictness * floor * unit, MOVED.noise * Math.min(seen.noise, before.noise));
    if (change <= least && 2 * ++still > references.length) return false;
  }
  return true;
}

function shareSignals(views: WindowView[], column: string): Signal[] {
  const values = new Set<string>();
  for (const view of views)
    view.valueCounts(column)?.rows.forEach((rows, value) => rows >= 0.75 * LEAST_SEGMENT_ROWS && values.add(value));
  return [...values].map((value) => ({ measure: 'row_share', column: null, segment: segmentOf(column, value) }));
}

const angle = (part: number, whole: number): number => (part === 0 ? 0 : Math.asin(Math.sqrt(part / whole)));

/** The measures of a segment, straight from its sums: there are thousands in a window, too many to look up by name. */
const SEGMENT_VALUES = {
  missing_share: (rows: number, { empty }: CellSums, at: number) => angle(empty[at], rows),
  zero_share: (rows: number, { empty, zeros }: CellSums, at: number) => angle(zeros[at], rows - empty[at]),
  typical_value: (rows: number, { empty, zeros, logs }: CellSums, at: number) =>
    (logs[at] * (Math.LN2 / LOG_STEPS)) / (rows - empty[at] - zeros[at]),
};

/** An earlier window's grouping by the same column, and where it has each of the current one's values. */
interface PastGrouping {
  view: WindowView;
  rows: Float64Array;
  positions: number[];
}

/** One column's sums in the current grouping, and in each of the past ones. */
interface SegmentSums {
  column: string;
  grouping: Grouping;
  sums: CellSums;
  past: PastGrouping[];
  pastSums: (CellSums | undefined)[];
}

/** The segments in which a measure has moved apart from the table's. `spread` is its deviation from cell to cell. */
function movedIn(
  { column, grouping, sums, past, pastSums }: SegmentSums,
  { strictness, leastInSegment }: Screen,
  measure: keyof typeof SEGMENT_VALUES,
  spread: number,
  tableChange = 0,
): Signal[] {
  const { column: by, values, rows } = grouping;
  const valueOf = SEGMENT_VALUES[measure];
  const floor = MOVED.floor * strictness * MEASURES[measure].segment.floor;
  const moved: Signal[] = [];
  for (let at = 0; at < values.length; at++) {
    if (rows[at] < LEAST_SEGMENT_ROWS) continue;
    const value = valueOf(rows[at], sums, at);
    const least = (SEGMENT_NOISE * spread) / Math.sqrt(rows[at]);
    let votes = 0;
    let largest = 0;
    for (let side = 0; side < past.length && votes >= -1; side++) {
      const position = past[side].positions[at];
      const before = pastSums[side];
      if (position < 0 || !before) continue;
      const change = value - valueOf(past[side].rows[position], before, position) - tableChange;
      const size = measure === 'typical_value' ? Math.abs(change) : change;
      votes += size > floor && size > least ? 1 : -1;
      largest = Math.max(largest, Math.abs(change + tableChange));
    }
    if (votes >= 0 && largest > MOVED.floor * leastInSegment({ measure, column, segment: null }))
      moved.push({ measure, column, segment: segmentOf(by, values[at]) });
  }
  return moved;
}

/** The signals of one grouping's segments that have moved apart from the table's. */
function movedSegments(view: WindowView, earlier: WindowView[], grouping: Grouping, screen: Screen): Signal[] {
  const { column: by, values } = grouping;
  const past = earlier.flatMap((before) => {
    const own = before.groupings.get(by);
    return own ? { view: before, rows: own.rows, positions: values.map((value) => own.values.indexOf(value)) } : [];
  });
  const moved: Signal[] = [];
  for (const { name: column, empty, numbers } of view.columns) {
    const sums = column !== by && (empty > 0 || numbers) && view.sumsOf(column, by);
    if (!sums) continue;
    const own = { column, grouping, sums, past, pastSums: past.map((one) => one.view.sumsOf(column, by)) };
    if (empty > 0) moved.push(...movedIn(own, screen, 'missing_share', 0.5));
    if (numbers?.zeros) moved.push(...movedIn(own, screen, 'zero_share', 0.5));
    if (!numbers) continue;
    const usual = medianOf(past.flatMap((one) => one.view.column(column)?.numbers?.logMean ?? []));
    moved.push(...movedIn(own, screen, 'typical_value', numbers.logDeviation, numbers.logMean - usual || 0));
  }
  return moved;
}

const flaggedTwice = (windows: PastWindow[]): string[] =>
  windows.flatMap(({ flagged }, at) =>
    [...flagged].filter((key) => windows.slice(0, at).some((one) => one.flagged.has(key))),
  );

/**
 * The signals of the current window that are worth a forecast, which takes a hundred times longer than this look at
 * three earlier windows. Most signals stand still.
 */
export function screenSignals(history: SignalHistory, screen: Screen): Signal[] {
  const { strictness, minRows } = screen;
  const { windows, index, now, current } = history;
  const { view } = current;
  if (view.rows < Math.max(minRows, LEAST_CELLS)) return [];
  const references = referencesOf(history);
  const earlier = references.map((at) => windows[at].view);
  const moved = weakenedPairs(view, earlier);
  for (const { name: column, numbers } of view.columns) {
    const signals = view.valueCounts(column) ? shareSignals([view, ...earlier], column) : [];
    for (const measure of COLUMN_MEASURES)
      // The mix of a column with few values is judged value by value.
      if (measure !== 'top_share' || numbers || !view.groupings.has(column))
        signals.push({ measure, column, segment: null });
    for (const signal of signals) if (hasMoved(history, references, signal, strictness)) moved.push(signal);
  }
  for (const grouping of view.groupings.values())
    if (grouping.values.length > 1) moved.push(...movedSegments(view, earlier, grouping, screen));

  // What was unusual in two of those windows may be so again unseen. So may what marked this day of the last months.
  const lastMonths = index.positions[now].dayOfMonth.map((name) => index.sameDayOfMonth(now, name).slice(0, 3));
  const unusual = new Set([references, ...lastMonths].flatMap((some) => flaggedTwice(some.map((at) => windows[at]))));
  // A window from before a signal's step to a new level is no reference for it.
  for (const { shifts } of windows.slice(Math.min(now, ...references))) for (const { key } of shifts) unusual.add(key);
  if (unusual.size > 0) for (const signal of moved) unusual.delete(signalKey(signal));
  return [...moved, ...[...unusual].map(signalOf).filter(({ measure }) => SCREENED.has(measure))];
}

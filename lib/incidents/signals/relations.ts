import { pairPosition } from '../../aggregates/comoments/comoments.js';
import { medianOf } from '../../detectors/forecast/order-statistics.js';
import type { Deviation } from './deviation.js';
import type { SignalHistory } from './history.js';
import type { Signal } from './signal.js';
import type { WindowView } from './window-view.js';

/** Two columns are related from this correlation on, and have stopped being so when less than this much of it is kept. */
const RELATION = { least: 0.3, kept: 0.65 };
/** A correlation within this many times its sampling noise of 0 is gone, as after a shuffle. */
const GONE = 2.5;
/** One that has only weakened must have fallen by this many standard deviations. */
const WEAKENED_DEVIATIONS = 6;
/** A column whose spread changed by this factor has a fault of its own, or covers another range. */
const OTHER_SPREAD = 2;

/** The pairs of columns whose correlation has fallen toward 0 from what it was in one of the earlier windows. */
export function weakenedPairs(view: WindowView, earlier: WindowView[]): Signal[] {
  const { columns = [], pairs = [] } = view.summary.correlations ?? {};
  const least = 100 * RELATION.least;
  const weakened = new Map<number, Signal>();
  for (const before of earlier.flatMap(({ summary }) => summary.correlations ?? [])) {
    const positions = columns.map((name) => before.columns.indexOf(name));
    for (let second = 1, at = 0; second < columns.length; second++) {
      for (let first = 0; first < second; first++, at++) {
        if (positions[first] < 0 || positions[second] < 0 || pairs[at] === null) continue;
        const was = before.pairs[pairPosition(positions[first], positions[second])] ?? 0;
        if (Math.abs(was) > least && Math.sign(was) * pairs[at]! < RELATION.kept * Math.abs(was))
          weakened.set(at, { measure: 'correlation', column: columns[first], segment: null, partner: columns[second] });
      }
    }
  }
  return [...weakened.values()];
}

/** A column's spread in the current window over its usual one. */
function spreadRatio({ windows, memory }: SignalHistory, column: string): number {
  const spreads = windows.slice(-1 - memory.recent).flatMap(({ view }) => {
    const { columns = [], spreads: own = [] } = view.summary.correlations ?? {};
    return own[columns.indexOf(column)] ?? [];
  });
  return spreads.pop()! / medianOf(spreads);
}

/** Whether both still move with some third column, which cells in the wrong rows would not. */
function isLinked({ current }: SignalHistory, { column, partner }: Signal): boolean {
  const { columns, pairs } = current.view.summary.correlations!;
  const ends = [column!, partner!].map((name) => columns.indexOf(name));
  const isRelated = (a: number, b: number): boolean =>
    a !== b && Math.abs(pairs[pairPosition(Math.min(a, b), Math.max(a, b))] ?? 0) >= 100 * RELATION.least;
  return columns.some((_, third) => ends.every((end) => isRelated(end, third)));
}

/** Whether a correlation that is far from its forecast shows values in the wrong rows. */
export function isBrokenRelation(history: SignalHistory, pair: Deviation): boolean {
  const { column, partner, observed, expected, error, scale } = pair;
  const ratios = [column!, partner!].map((name) => spreadRatio(history, name));
  if (Math.abs(expected) < RELATION.least || !ratios.every((ratio) => Math.max(ratio, 1 / ratio) < OTHER_SPREAD))
    return false;
  // Stray values widen a column, and weaken its correlations by as much, while the other rows are as they were.
  const kept = ratios.reduce((share, ratio) => share * Math.max(1, ratio), observed / expected);
  const isGone = Math.abs(observed) < GONE * history.observe(pair, history.now)!.noise && !isLinked(history, pair);
  return kept < RELATION.kept && (isGone || Math.abs(error) > WEAKENED_DEVIATIONS * scale);
}

import type { ForecastMemory } from './memory.js';
import { Sample } from './order-statistics.js';
import { type TimedSeries, cleanBefore } from './series.js';

/** Gives the error that a rule made in an earlier window. */
export interface PastErrors {
  errorOf(rule: number, at: number): number;
}

/** Predicts the value at `at` from those before it; NaN when it cannot. */
export type ForecastRule = (series: TimedSeries, at: number, past: PastErrors) => number;

/** Enough to outvote one stray value, and few enough to follow a level that keeps moving, as the weather does. */
const LATEST = 3;

const latest = (series: TimedSeries, at: number, count: number): number[] =>
  cleanBefore(series, at, count, series.calendar.memory.search);

const first = new Sample();
const second = new Sample();
/** Apart from those, since an error may have to be worked out by another rule. */
const errors = new Sample();

const level =
  (count: number): ForecastRule =>
  ({ values, flagged, calendar }, at) => {
    const oldest = Math.max(0, at - calendar.memory.search);
    first.reset();
    for (let back = at - 1; back >= oldest && first.length < count; back--)
      if (!flagged[back] && !Number.isNaN(values[back])) first.add(values[back]);
    return first.midMean();
  };

/** The median of a stretch of some windows that are in order. */
const middleOf = (windows: number[], from: number, to: number): number =>
  (windows[(from + to - 1) >> 1] + windows[(from + to) >> 1]) / 2;

/** A line through the medians of the newer and the older half of the recent windows. */
const trend =
  (count: number): ForecastRule =>
  (series, at) => {
    const windows = latest(series, at, count);
    if (windows.length < 2 * LATEST) return NaN;
    const half = windows.length >> 1;
    first.reset();
    second.reset();
    for (let age = 0; age < windows.length; age++) (age < half ? first : second).add(series.values[windows[age]]);
    const newer = first.quantile(0.5);
    const newerAt = middleOf(windows, 0, half);
    return (
      newer + ((newer - second.quantile(0.5)) * (at - newerAt)) / (newerAt - middleOf(windows, half, windows.length))
    );
  };

/** What was flagged on most Saturdays is what Saturdays are like. */
const seasonal =
  (cycle: number): ForecastRule =>
  ({ calendar, values, flagged }, at) => {
    const clean = first.reset();
    const odd = second.reset();
    for (const back of calendar.samePlace(at, cycle))
      if (!Number.isNaN(values[back])) (flagged[back] ? odd : clean).add(values[back]);
    return (odd.length > Math.max(1, 2 * clean.length) ? odd : clean).midMean();
  };

/** Another rule, moved by its recent errors. This is what follows growth under a cycle. */
const corrected =
  (rule: ForecastRule, index: number, count: number): ForecastRule =>
  (series, at, past) => {
    errors.reset();
    for (const back of latest(series, at, count)) {
      const error = past.errorOf(index, back);
      if (!Number.isNaN(error)) errors.add(error);
    }
    return rule(series, at, past) + (errors.length < LATEST ? 0 : errors.midMean());
  };

const rulesByMemory = new WeakMap<ForecastMemory, ForecastRule[]>();

/** The simplest first. The last two are the longest cycle, as it was and at today's level. */
export function forecastRules(memory: ForecastMemory): ForecastRule[] {
  const known = rulesByMemory.get(memory);
  if (known) return known;
  const { recent, cycles } = memory;
  const rules = [level(recent), level(LATEST), level(1), trend(recent)];
  cycles.forEach((_, cycle) => rules.push(seasonal(cycle), corrected(seasonal(cycle), rules.length, recent / 2)));
  rulesByMemory.set(memory, rules);
  return rules;
}

import type { ForecastMemory } from './memory.js';
import { medianOf } from './order-statistics.js';
import { type TimedSeries, cleanBefore } from './series.js';

/** Predicts the value at `at` from those before it; NaN when it cannot. `errorOf` gives another rule's past error. */
export type ForecastRule = (series: TimedSeries, at: number, errorOf: (rule: number, at: number) => number) => number;

/** Enough to outvote one stray value, and few enough to follow a level that wanders, as the weather does. */
const LATEST = 3;

const latest = (series: TimedSeries, at: number, count: number): number[] =>
  cleanBefore(series, at, count, series.calendar.memory.search);

const level =
  (count: number): ForecastRule =>
  (series, at) =>
    medianOf(latest(series, at, count).map((back) => series.values[back]));

/** A line through the medians of the newer and the older half of the recent windows. */
const trend =
  (count: number): ForecastRule =>
  (series, at) => {
    const windows = latest(series, at, count);
    if (windows.length < 2 * LATEST) return NaN;
    const [newer, older] = [windows.splice(0, windows.length >> 1), windows].map((half) => ({
      value: medianOf(half.map((back) => series.values[back])),
      at: medianOf(half),
    }));
    return newer.value + ((newer.value - older.value) * (at - newer.at)) / (newer.at - older.at);
  };

/** What was flagged on most Saturdays is what Saturdays are like. */
const seasonal =
  (cycle: number): ForecastRule =>
  ({ calendar, values, flagged }, at) => {
    const [clean, odd]: number[][] = [[], []];
    for (const back of calendar.samePlace(at, cycle))
      if (!Number.isNaN(values[back])) (flagged[back] ? odd : clean).push(values[back]);
    return medianOf(odd.length > Math.max(1, 2 * clean.length) ? odd : clean);
  };

/** Another rule, moved by its recent errors. This is what follows growth under a cycle. */
const corrected =
  (rule: ForecastRule, index: number, count: number): ForecastRule =>
  (series, at, errorOf) => {
    const errors = latest(series, at, count).map((back) => errorOf(index, back));
    const known = errors.filter((error) => !Number.isNaN(error));
    return rule(series, at, errorOf) + (known.length < LATEST ? 0 : medianOf(known));
  };

/** The simplest first. The last is the longest cycle at today's level. */
export function forecastRules({ recent, cycles }: ForecastMemory): ForecastRule[] {
  const rules = [level(recent), level(LATEST), trend(recent)];
  cycles.forEach((_, cycle) => rules.push(seasonal(cycle), corrected(seasonal(cycle), rules.length, recent / 2)));
  return rules;
}

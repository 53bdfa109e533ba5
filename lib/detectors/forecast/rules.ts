import type { ForecastMemory } from './memory.js';
import { medianOf, midMeanOf } from './order-statistics.js';
import { type TimedSeries, cleanBefore } from './series.js';

/** Predicts the value at `at` from those before it; NaN when it cannot. `errorOf` gives another rule's past error. */
export type ForecastRule = (series: TimedSeries, at: number, errorOf: (rule: number, at: number) => number) => number;

/** Enough to outvote one stray value, and few enough to follow a level that wanders, as the weather does. */
const LATEST = 3;

const latest = (series: TimedSeries, at: number, count: number): number[] =>
  cleanBefore(series, at, count, series.calendar.memory.search);

function latestValues({ values, flagged, calendar }: TimedSeries, at: number, count: number): number[] {
  const [found, first] = [[] as number[], Math.max(0, at - calendar.memory.search)];
  for (let back = at - 1; back >= first && found.length < count; back--)
    if (!flagged[back] && !Number.isNaN(values[back])) found.push(values[back]);
  return found;
}

const level =
  (count: number): ForecastRule =>
  (series, at) =>
    midMeanOf(latestValues(series, at, count));

/** A line through the medians of the newer and the older half of the recent windows. */
const trend =
  (count: number): ForecastRule =>
  (series, at) => {
    const windows = latest(series, at, count);
    if (windows.length < 2 * LATEST) return NaN;
    const half = windows.length >> 1;
    const values = latestValues(series, at, count);
    const [newer, older] = [medianOf(values.slice(0, half)), medianOf(values.slice(half))];
    const [newerAt, olderAt] = [medianOf(windows.slice(0, half)), medianOf(windows.slice(half))];
    return newer + ((newer - older) * (at - newerAt)) / (newerAt - olderAt);
  };

/** What was flagged on most Saturdays is what Saturdays are like. */
const seasonal =
  (cycle: number): ForecastRule =>
  ({ calendar, values, flagged }, at) => {
    const [clean, odd]: number[][] = [[], []];
    for (const back of calendar.samePlace(at, cycle))
      if (!Number.isNaN(values[back])) (flagged[back] ? odd : clean).push(values[back]);
    return midMeanOf(odd.length > Math.max(1, 2 * clean.length) ? odd : clean);
  };

/** Another rule, moved by its recent errors. This is what follows growth under a cycle. */
const corrected =
  (rule: ForecastRule, index: number, count: number): ForecastRule =>
  (series, at, errorOf) => {
    const known: number[] = [];
    for (const back of latest(series, at, count)) {
      const error = errorOf(index, back);
      if (!Number.isNaN(error)) known.push(error);
    }
    return rule(series, at, errorOf) + (known.length < LATEST ? 0 : midMeanOf(known));
  };

/** The simplest first. The last two are the longest cycle, as it was and at today's level. */
export function forecastRules({ recent, cycles }: ForecastMemory): ForecastRule[] {
  const rules = [level(recent), level(LATEST), level(1), trend(recent)];
  cycles.forEach((_, cycle) => rules.push(seasonal(cycle), corrected(seasonal(cycle), rules.length, recent / 2)));
  return rules;
}

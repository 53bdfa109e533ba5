import { medianOf, quantileOf, robustScale } from './order-statistics.js';
import { type ForecastRule, forecastRules } from './rules.js';
import { type TimedSeries, cleanBefore } from './series.js';

export interface Forecast {
  expected: number;
  /** The standard deviation of an ordinary error; 0 while there are too few errors to tell. */
  scale: number;
  /** The sampling noise that `scale` already holds. */
  noise: number;
  /** The largest of the recent errors that were not flagged. */
  largestError: number;
  /** What the longest cycle alone predicts, or NaN. */
  seasonal: number;
  /** There is too little history to know the cycles. */
  learning: boolean;
  /** The rule that has erred least. */
  rule: number;
}

const LEAST_ERRORS = 4;
/** A scale from n errors is itself unsure, so it is widened by this over n. */
const FEW_ERRORS = 4;
/** A later rule, which has more ways to fit noise, must err this much less than a simpler one. */
const SIMPLER_RULE_BONUS = 0.97;

/** Forecasts one series by whichever simple rule has erred least on its past. The series may grow between calls. */
export class Forecaster {
  private readonly rules: ForecastRule[];
  private readonly errors: (number | undefined)[][];

  constructor(readonly series: TimedSeries) {
    this.rules = forecastRules(series.calendar.memory);
    this.errors = this.rules.map(() => []);
  }

  predict(rule: number, at: number): number {
    return this.rules[rule](this.series, at, this.errorOf);
  }

  readonly errorOf = (rule: number, at: number): number => {
    const errors = this.errors[rule];
    while (errors.length <= at) errors.push(undefined);
    return (errors[at] ??= this.series.values[at] - this.predict(rule, at));
  };

  /** Undefined when nothing before `at` can be used. */
  forecast(at: number): Forecast | undefined {
    const { series, rules } = this;
    const { memory } = series.calendar;
    const past = cleanBefore(series, at, memory.errors, memory.errors);
    let best = { rule: 0, loss: Infinity, sizes: [] as number[], expected: this.predict(0, at) };
    for (let rule = 0; rule < rules.length; rule++) {
      const sizes: number[] = [];
      let total = 0;
      for (const back of past) {
        const size = Math.abs(this.errorOf(rule, back));
        if (Number.isNaN(size)) continue;
        sizes.push(size);
        total += size;
      }
      const loss = (total / sizes.length) * (1 + 1 / sizes.length);
      if (sizes.length < LEAST_ERRORS || !(loss < SIMPLER_RULE_BONUS * best.loss)) continue;
      const expected = this.predict(rule, at);
      if (!Number.isNaN(expected)) best = { rule, loss, sizes, expected };
    }
    const { rule, sizes, expected } = best;
    if (Number.isNaN(expected)) return undefined;
    const known = sizes.length > 0;
    return {
      expected,
      scale: known ? robustScale(sizes) * (1 + FEW_ERRORS / sizes.length) : 0,
      noise: known ? medianOf(past.map((back) => series.noise[back])) : 0,
      largestError: known ? quantileOf(sizes, 1) : 0,
      seasonal: this.predict(rules.length - 1, at),
      learning: this.isLearning(at, sizes.length),
      rule,
    };
  }

  /** Counted from the first value, so that a shop that closes at night is not learning for twice as long. */
  private isLearning(at: number, errors: number): boolean {
    const { calendar, values } = this.series;
    let first = calendar.horizon(at);
    while (first < at && Number.isNaN(values[first])) first++;
    return errors < LEAST_ERRORS || at - first < calendar.memory.learning;
  }
}

import { sumAt } from '../../aggregates/profiles/tally.js';
import { spreadOf } from './order-statistics.js';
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
  /** The size that two of them reached. */
  repeatedError: number;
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

interface Fit {
  rule: number;
  expected: number;
  /** Of its recent errors. */
  sizes: number[];
}

/** Forecasts one series by whichever simple rule has erred least on its past. The series may grow between calls. */
export class Forecaster {
  private readonly rules: ForecastRule[];
  /** Infinity where an error has not been worked out yet. */
  private readonly errors: number[][];

  /** A `steady` series is held against its recent level alone, which costs a tenth of trying every rule. */
  constructor(
    readonly series: TimedSeries,
    readonly steady = false,
  ) {
    this.rules = forecastRules(series.calendar.memory);
    this.errors = this.rules.map(() => []);
  }

  predict(rule: number, at: number): number {
    return this.rules[rule](this.series, at, this);
  }

  errorOf(rule: number, at: number): number {
    const errors = this.errors[rule];
    while (errors.length <= at) errors.push(Infinity);
    if (errors[at] === Infinity) errors[at] = this.series.values[at] - this.predict(rule, at);
    return errors[at];
  }

  /** Undefined when nothing before `at` can be used. */
  forecast(at: number): Forecast | undefined {
    const { series, rules } = this;
    const { memory } = series.calendar;
    const past = cleanBefore(series, at, memory.errors, memory.errors);
    const { rule, sizes, expected } = this.steady ? this.levelFit(past, at) : this.bestFit(past, at);
    if (Number.isNaN(expected)) return undefined;
    const known = sizes.length >= LEAST_ERRORS;
    const { scale, largest, second } = known ? spreadOf(sizes) : { scale: 0, largest: 0, second: 0 };
    return {
      expected,
      scale: known ? scale * (1 + FEW_ERRORS / sizes.length) : 0,
      noise: known ? sumAt(series.noise, past) / past.length : 0,
      largestError: largest,
      repeatedError: second,
      seasonal: this.predict(this.steady ? rules.length - 2 : rules.length - 1, at),
      learning: !known || this.isYoung(at),
      rule,
    };
  }

  private levelFit(past: number[], at: number): Fit {
    const expected = this.predict(0, at);
    const sizes: number[] = [];
    for (const back of past) sizes.push(Math.abs(this.series.values[back] - expected));
    return { rule: 0, expected, sizes };
  }

  private bestFit(past: number[], at: number): Fit {
    const best: Fit = { rule: 0, expected: this.predict(0, at), sizes: [] };
    let least = Infinity;
    for (let rule = 0; rule < this.rules.length; rule++) {
      const loss = this.lossOf(rule, past);
      const expected = loss < SIMPLER_RULE_BONUS * least ? this.predict(rule, at) : NaN;
      if (Number.isNaN(expected)) continue;
      best.rule = rule;
      best.expected = expected;
      least = loss;
    }
    const errors = this.errors[best.rule];
    for (const back of past) if (!Number.isNaN(errors[back])) best.sizes.push(Math.abs(errors[back]));
    return best;
  }

  /** The mean size of a rule's errors in these windows, raised where they are few. NaN where they are too few. */
  private lossOf(rule: number, past: number[]): number {
    let count = 0;
    let total = 0;
    const errors = this.errors[rule];
    // The latest comes first, so the list is long enough for all after it.
    for (let age = 0; age < past.length; age++) {
      const back = past[age];
      const error = age === 0 || errors[back] === Infinity ? this.errorOf(rule, back) : errors[back];
      if (Number.isNaN(error)) continue;
      count++;
      total += Math.abs(error);
    }
    return count < LEAST_ERRORS ? NaN : (total / count) * (1 + 1 / count);
  }

  /** Counted from the first value, so that a shop that closes at night is not learning for twice as long. */
  private isYoung(at: number): boolean {
    const { calendar, values } = this.series;
    let first = calendar.horizon(at);
    while (first < at && Number.isNaN(values[first])) first++;
    return at - first < calendar.memory.learning;
  }
}

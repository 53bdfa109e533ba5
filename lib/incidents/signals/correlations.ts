import { type Comoments, pairsOf } from '../../aggregates/comoments/comoments.js';
import { LEVEL_STEPS, logLevel } from '../../aggregates/comoments/level.js';
import { toDigits } from '../../aggregates/digits.js';
import type { Bundle, NumericProfile } from '../../aggregates/profiles/profile.js';

/** How a window's numeric columns move together, on the scale of `logLevel`. */
export interface Correlations {
  columns: string[];
  /** Each column's standard deviation without its wild values, and how many times larger they make it. */
  spreads: number[];
  inflations: number[];
  /** In hundredths, in the order of `pairsOf`. Null where a column is constant or few rows have both. */
  pairs: (number | null)[];
}

const MIDDLE = { from: 0.02, to: 0.98 };
/** A value is wild when it lies outside the middle values by this many times their range, or by a factor of 1,000. */
const WILD = { ranges: 10, levels: 7 * LEVEL_STEPS };
/** A pair is judged only where it is complete in this share of the rows that its sparser column has. */
const LEAST_COMPLETE = 0.5;

function deviationBetween(levels: Float64Array, counts: Float64Array, low: number, high: number): number {
  let rows = 0;
  let total = 0;
  let squares = 0;
  for (let at = 0; at < levels.length && levels[at] <= high; at++) {
    if (levels[at] < low) continue;
    rows += counts[at];
    total += counts[at] * (levels[at] - low);
    squares += counts[at] * (levels[at] - low) ** 2;
  }
  return Math.sqrt(Math.max(0, squares / rows - (total / rows) ** 2)) || 0;
}

function spreadOf({ values, counts, count }: NumericProfile): { count: number; tame: number; whole: number } {
  const levels = new Float64Array(values.length);
  let low = 0;
  let high = 0;
  for (let at = 0, rank = 0; at < values.length; rank += counts[at++]) {
    levels[at] = logLevel(values[at]);
    if (rank <= MIDDLE.from * count) low = levels[at];
    if (rank < MIDDLE.to * count) high = levels[at];
  }
  const reach = Math.min(WILD.ranges * (high - low), WILD.levels);
  const tame = deviationBetween(levels, counts, low - reach, high + reach);
  return { count, tame, whole: deviationBetween(levels, counts, levels[0], Infinity) };
}

const short = (value: number): number => toDigits(value, 3);

/**
 * A wild value in one column adds noise to a covariance but does not shrink it. Dividing by the deviations without such
 * values therefore gives the correlation of the other rows.
 */
export function correlationsOf({ columns, pairs }: Comoments, bundle: Bundle): Correlations {
  const spreads = columns.map((name) => {
    const profile = bundle.get(name);
    return profile?.type === 'numeric' ? spreadOf(profile) : { count: 0, tame: 0, whole: 0 };
  });
  return {
    columns,
    spreads: spreads.map(({ tame }) => short(tame)),
    inflations: spreads.map(({ tame, whole }) => (tame > 0 ? short(whole / tame) : 1)),
    pairs: pairsOf(spreads).map(([a, b], at) => {
      const { count, first, second, products } = pairs[at];
      if (a.tame === 0 || b.tame === 0 || count < LEAST_COMPLETE * Math.min(a.count, b.count)) return null;
      const covariance = products / count - (first / count) * (second / count);
      return Math.round(100 * Math.max(-1, Math.min(1, covariance / (a.tame * b.tame)))) + 0;
    }),
  };
}

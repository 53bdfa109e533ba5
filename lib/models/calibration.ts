import { firstAbove, ranksOf, tally } from '../aggregates/profiles/tally.js';
import { type ConfusionCell, addCells } from './metrics/confusion.js';
import { type OutcomeSummary, calibrationRows } from './summary.js';

/** The latest labelled windows are taken until they hold this many labels, which pin accuracy down to about 0.001. */
export const ENOUGH_ROWS = 100_000;
/** Bounds the work where windows are small. */
export const MOST_CALIBRATION_WINDOWS = 100;

export interface Calibration {
  /** The labelled rows behind it. */
  rows: number;
  hits: number;
  /** The chance of a hit at a score. */
  chance(score: number): number;
  /** The labelled rows that the chances from one score to another rest on. */
  support(from: number, to: number): number;
  mistakes: ConfusionCell[];
}

/** Isotonic regression, by pooling adjacent violators: the rising rates that are closest to `hits / rows`. */
function risingRates(rows: Float64Array, hits: Float64Array): Float64Array {
  const pools: { start: number; rows: number; hits: number }[] = [];
  for (let at = 0; at < rows.length; at++) {
    let pool = { start: at, rows: rows[at], hits: hits[at] };
    for (let last = pools.at(-1); last && last.hits * pool.rows >= pool.hits * last.rows; last = pools.at(-1)) {
      pool = { start: last.start, rows: last.rows + pool.rows, hits: last.hits + pool.hits };
      pools.pop();
    }
    pools.push(pool);
  }
  const rates = new Float64Array(rows.length);
  pools.forEach((pool, at) => rates.fill(pool.hits / pool.rows, pool.start, pools[at + 1]?.start));
  return rates;
}

/** `past` is oldest first, and each has labelled rows. */
export function calibrate(past: OutcomeSummary[]): Calibration {
  const used: OutcomeSummary[] = [];
  let rows = 0;
  for (const summary of past.toReversed()) {
    used.push(summary);
    if ((rows += calibrationRows(summary)) >= ENOUGH_ROWS) break;
  }
  const bins = used.flatMap((summary) => summary.bins).filter(([, , , labelled]) => labelled > 0);
  const column = (at: 0 | 3 | 4): Float64Array => new Float64Array(bins.map((bin) => bin[at]));
  const { values: scores, sums } = tally(column(0), [column(3), column(4)]);
  const rates = risingRates(sums[0], sums[1]);
  const ranks = ranksOf(sums[0]);
  return {
    rows,
    hits: sums[1].reduce((sum, hits) => sum + hits, 0),
    chance(score) {
      const above = firstAbove(scores, score);
      if (above === 0 || above === scores.length) return rates[Math.max(0, above - 1)];
      const share = (score - scores[above - 1]) / (scores[above] - scores[above - 1]);
      return rates[above - 1] + share * (rates[above] - rates[above - 1]);
    },
    support: (from, to) =>
      ranks[Math.max(1, firstAbove(scores, to))] - ranks[Math.max(0, firstAbove(scores, from) - 1)],
    mistakes: addCells(used.flatMap(({ mistakes }) => mistakes)),
  };
}

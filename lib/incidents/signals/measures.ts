import { pairPosition } from '../../aggregates/comoments/comoments.js';
import type { Signal } from './signal.js';
import type { ColumnSummary, NumberSummary } from './summary.js';
import type { CellTotals, WindowView } from './window-view.js';

/** A measure in one window, on a scale where its noise does not depend on its level. */
export interface Observation {
  value: number;
  /** The standard deviation that sampling alone gives it. */
  noise: number;
  /** The cells that it was taken over. */
  count: number;
}

/** What it takes for a departure from the forecast to be a finding. */
export interface Criteria {
  /** In standard deviations of the forecast's error. Measures with many signals need more, or some would always pass. */
  deviations: number;
  /** The smallest change that matters, on the measure's scale. */
  floor: number;
  /** The same while history is short. */
  coldStart: number;
  /** A fall must be this many times as large as a rise. */
  fall?: number;
}

export interface Measure {
  observe(window: WindowView, signal: Signal): Observation | undefined;
  /** From the measure's scale to the column's units, or to a share. */
  natural(value: number): number;
  unit: 'number' | 'share';
  label(column: string, partner: string): string;
  table?: Criteria;
  segment?: Criteria;
  /** The floors are in standard deviations of the column. */
  inDeviations?: boolean;
}

/** The arcsine root of a share. A floor of 0.2 on it is the step from 0% to 4%, or from 40% to 60%. */
export function shareObservation(part: number, count: number): Observation | undefined {
  return count > 0 ? { value: Math.asin(Math.sqrt(part / count)), noise: 0.5 / Math.sqrt(count), count } : undefined;
}

const asShare = {
  natural: (value: number): number => Math.sin(Math.max(0, Math.min(Math.PI / 2, value))) ** 2,
  unit: 'share',
} as const;

const ofTotals =
  (observe: (totals: CellTotals, column: ColumnSummary) => Observation | undefined): Measure['observe'] =>
  (window, { column, segment }) => {
    const totals = window.totals(column!, segment);
    return totals && observe(totals, window.column(column!)!);
  };

const ofNumbers =
  (observe: (numbers: NumberSummary, count: number) => Observation | undefined): Measure['observe'] =>
  (window, { column }) => {
    const { numbers, count = 0 } = window.column(column!) ?? {};
    return numbers && observe(numbers, count);
  };

/** `spread` is the statistic's sampling noise as a multiple of the mean's. */
const location = (statistic: 'mean' | 'low' | 'high', spread: number, words: string, table: Criteria): Measure => ({
  observe: ofNumbers((numbers, count) => ({
    value: numbers[statistic],
    noise: (spread * numbers.deviation) / Math.sqrt(count),
    count,
  })),
  natural: (value) => value,
  unit: 'number',
  label: (column) => `${words} ${column}`,
  table,
  inDeviations: true,
});

/** A segment with fewer rows, now and as expected, is not judged. */
export const LEAST_SEGMENT_ROWS = 20;
/** A measure over fewer cells is not judged, as when nearly all are blank or 0. */
export const LEAST_CELLS = 10;

/** Half a row keeps the logarithm of no rows finite. */
export const HALF_ROW = 0.5;

/** Where findings on one column compete for the title, the earlier measure tells more. */
export const MEASURES = {
  rows: {
    observe: ({ rows }) => (rows > 0 ? { value: Math.log(rows), noise: 1 / Math.sqrt(rows), count: rows } : undefined),
    natural: Math.exp,
    unit: 'number',
    label: () => 'Rows',
    table: { deviations: 3.2, floor: 0.3, coldStart: 2.3 },
  },

  /** The log odds that a row is in the segment. */
  row_share: {
    observe(window, { segment }) {
      const own = window.rowsOf(segment!);
      const { count = 0, empty = 0 } = window.column(segment!.column) ?? {};
      if (own === undefined) return undefined;
      const [inside, outside] = [own + HALF_ROW, count + empty - own + HALF_ROW];
      return { value: Math.log(inside / outside), noise: Math.sqrt(1 / inside + 1 / outside), count: own };
    },
    natural: (value) => 1 / (1 + Math.exp(-value)),
    unit: 'share',
    label: () => 'Share of rows',
    segment: { deviations: 4, floor: 0.45, coldStart: 3.5 },
  },

  missing_share: {
    observe: ofTotals(({ empty, cells }) => shareObservation(empty, cells)),
    ...asShare,
    label: (column) => `Missing ${column}`,
    table: { deviations: 5, floor: 0.2, coldStart: 0.5, fall: 2 },
    segment: { deviations: 5, floor: 0.45, coldStart: 1.1, fall: Infinity },
  },

  /** Of the values that are listed. It needs the history of the column's values, so the history observes it. */
  new_share: {
    observe: () => undefined,
    ...asShare,
    label: (column) => `Values of ${column} not seen before`,
    table: { deviations: 5, floor: 0.16, coldStart: 0.8, fall: Infinity },
  },

  zero_share: {
    observe: ofTotals(({ zeros, cells, empty }, { numbers }) => numbers && shareObservation(zeros, cells - empty)),
    ...asShare,
    label: (column) => `Zeros in ${column}`,
    table: { deviations: 5, floor: 0.2, coldStart: 1, fall: 2 },
    segment: { deviations: 5, floor: 0.45, coldStart: 1.1, fall: Infinity },
  },

  top_share: {
    observe(window, { column }) {
      const own = window.column(column!);
      return own && shareObservation(own.topCount, own.count);
    },
    ...asShare,
    label: (column) => `The commonest value of ${column}`,
    table: { deviations: 5, floor: 0.3, coldStart: 1, fall: Infinity },
  },

  negative_share: {
    observe: ofNumbers(({ negatives }, count) => shareObservation(negatives, count)),
    ...asShare,
    label: (column) => `Negative ${column}`,
    table: { deviations: 5, floor: 0.2, coldStart: 1.2 },
  },

  /** The mean of ln |x|, which a change of unit moves by the same step whatever the column's shape. */
  typical_value: {
    observe: ofTotals(({ cells, empty, zeros, logs }, { numbers }) => {
      const count = cells - empty - zeros;
      if (!numbers || count === 0) return undefined;
      return { value: logs / count, noise: numbers.logDeviation / Math.sqrt(count), count };
    }),
    natural: Math.exp,
    unit: 'number',
    label: (column) => `Typical ${column}`,
    table: { deviations: 5, floor: 0.2, coldStart: 2 },
    segment: { deviations: 5, floor: 0.45, coldStart: 2 },
  },

  mean: location('mean', 1, 'Mean', { deviations: 5, floor: 0.5, coldStart: 8 }),
  low_values: location('low', 1.5, 'Lowest quarter of', { deviations: 6, floor: 0.6, coldStart: Infinity }),

  spread: {
    observe: ofNumbers(({ low, high }, count) =>
      high > low ? { value: Math.log(high - low), noise: 1.5 / Math.sqrt(count), count } : undefined,
    ),
    natural: Math.exp,
    unit: 'number',
    label: (column) => `Spread of ${column}`,
    table: { deviations: 6, floor: 0.6, coldStart: Infinity },
  },

  /** Rounding takes decimals away, and a conversion adds them. */
  decimals: {
    observe: ofNumbers(({ decimals, zeros }, cells) => {
      const count = cells - zeros;
      return count > 0 ? { value: decimals, noise: 0.5 / Math.sqrt(count), count } : undefined;
    }),
    natural: (value) => Math.max(0, value),
    unit: 'number',
    label: (column) => `Decimals of ${column}`,
    table: { deviations: 8, floor: 0.75, coldStart: Infinity },
  },

  correlation: {
    observe(window, { column, partner }) {
      const { correlations } = window.summary;
      const [first, second] = [column!, partner!].map((name) => correlations?.columns.indexOf(name) ?? -1);
      const value = first >= 0 && second >= 0 ? correlations!.pairs[pairPosition(first, second)] : null;
      const count = Math.min(window.column(column!)?.count ?? 0, window.column(partner!)?.count ?? 0);
      if (value === null || count === 0) return undefined;
      const { inflations } = correlations!;
      return { value: value / 100, noise: (inflations[first] * inflations[second]) / Math.sqrt(count), count };
    },
    natural: (value) => Math.max(-1, Math.min(1, value)),
    unit: 'number',
    label: (column, partner) => `Correlation of ${column} and ${partner}`,
    table: { deviations: 2.5, floor: 0.25, coldStart: 0.8 },
  },
} satisfies Record<string, Measure>;

export type MeasureName = keyof typeof MEASURES;

export const MEASURE_NAMES = Object.keys(MEASURES) as MeasureName[];

export const measureOf = ({ measure }: Pick<Signal, 'measure'>): Measure => MEASURES[measure];

export function criteriaOf(signal: Signal): Criteria {
  const { table, segment } = measureOf(signal);
  return (signal.segment ? segment : table)!;
}

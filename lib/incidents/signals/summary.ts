import type { Breakdown } from '../../aggregates/breakdown/breakdown.js';
import type { Aggregates } from '../../aggregates/catalog.js';
import type { Bundle, CategoricalProfile, NumericProfile, Profile } from '../../aggregates/profiles/profile.js';

export interface NumberSummary {
  zeros: number;
  negatives: number;
  /** The mean and standard deviation of ln |x| over the values that are not 0. */
  logMean: number;
  logDeviation: number;
  /** These four leave out the extremes, so that a few wild values do not rule them. */
  mean: number;
  deviation: number;
  /** The means of the lowest and the highest quarter. */
  low: number;
  high: number;
}

export interface ColumnSummary {
  name: string;
  /** Cells that hold a value, and those that are missing or invalid. */
  count: number;
  empty: number;
  distinct: number;
  /** The commonest value. */
  top: string;
  topCount: number;
  numbers?: NumberSummary;
  /** The commonest categories, where the breakdown does not have them. */
  categories?: { values: string[]; counts: number[] };
}

/** The few numbers that signals are read from. They are kept, so a forecast never opens earlier profiles. */
export interface WindowSummary {
  rows: number;
  /** Ascending by name. */
  columns: ColumnSummary[];
  breakdown?: Breakdown;
}

export const EMPTY_WINDOW: WindowSummary = { rows: 0, columns: [] };

/** The share of values at each end that means and deviations leave out. */
const TRIMMED = 0.02;
const LISTED_CATEGORIES = 32;
const LONGEST_CATEGORY = 100;

/** The mean of `term` over the values whose rank, as a share, lies between `from` and `to`. */
function meanBetween({ values, counts, count }: NumericProfile, from: number, to: number, term = (x: number) => x) {
  const [first, last] = [from * count, to * count];
  let total = 0;
  for (let at = 0, rank = 0; at < values.length && rank < last; rank += counts[at++]) {
    const rows = Math.min(rank + counts[at], last) - Math.max(rank, first);
    if (rows > 0) total += term(values[at]) * (rows / (last - first));
  }
  return total;
}

/** Stored as JSON, which has no infinity. */
const finite = (value: number): number => Math.max(-1e300, Math.min(1e300, value));
/** Rounding keeps the stored text short, and hides the last digits, which depend on the order of a sum. */
const rounded = (value: number, digits = 5): number => Number(finite(value).toPrecision(digits));

function summariseNumbers(profile: NumericProfile): NumberSummary {
  const { values, counts, count } = profile;
  let [zeros, negatives, logs, squares] = [0, 0, 0, 0];
  for (let at = 0; at < values.length; at++) {
    if (values[at] < 0) negatives += counts[at];
    if (values[at] === 0) zeros += counts[at];
    else {
      const log = Math.log(Math.abs(values[at]));
      logs += counts[at] * log;
      squares += counts[at] * log * log;
    }
  }
  const sized = Math.max(1, count - zeros);
  const mean = meanBetween(profile, TRIMMED, 1 - TRIMMED);
  const variance = meanBetween(profile, TRIMMED, 1 - TRIMMED, (value) => (value - mean) ** 2);
  // Five digits of the spread, however far from 0 the values lie.
  const digits = Math.min(12, 5 + Math.max(0, Math.ceil(Math.log10(Math.abs(mean) / Math.sqrt(variance)) || 0)));
  const isConstant = Math.sqrt(variance) <= 1e-12 * Math.abs(mean);
  return {
    zeros,
    negatives,
    logMean: rounded(logs / sized),
    logDeviation: rounded(Math.sqrt(Math.max(0, squares / sized - (logs / sized) ** 2)), 3),
    mean: rounded(mean, digits),
    deviation: isConstant ? 0 : rounded(Math.sqrt(variance), 3),
    low: rounded(meanBetween(profile, TRIMMED, 0.25), digits),
    high: rounded(meanBetween(profile, 0.75, 1 - TRIMMED), digits),
  };
}

function commonest({ values, counts }: CategoricalProfile): ColumnSummary['categories'] {
  const least = Float64Array.from(counts).sort().at(-LISTED_CATEGORIES) ?? 0;
  const listed = [...counts.keys()]
    .filter((at) => counts[at] >= least)
    .sort((a, b) => counts[b] - counts[a] || a - b)
    .slice(0, LISTED_CATEGORIES);
  return { values: listed.map((at) => values[at].slice(0, LONGEST_CATEGORY)), counts: listed.map((at) => counts[at]) };
}

function summariseColumn(name: string, profile: Profile, isGrouping: boolean): ColumnSummary {
  const { count, missing, invalid, values, counts } = profile;
  // Past `exactLimit` a number also stands for its neighbours, and only its ties are known to equal it.
  const repeats = (profile.type === 'numeric' && profile.summary?.ties) || counts;
  let top = 0;
  for (let at = 1; at < repeats.length; at++) if (repeats[at] > repeats[top]) top = at;
  return {
    name,
    count,
    empty: missing + invalid,
    distinct: values.length,
    top: String(values[top] ?? '').slice(0, LONGEST_CATEGORY),
    topCount: repeats[top] ?? 0,
    ...(profile.type === 'numeric' && count > 0 && { numbers: summariseNumbers(profile) }),
    ...(profile.type === 'categorical' && !isGrouping && { categories: commonest(profile) }),
  };
}

export function summariseWindow(rows: number, bundle: Bundle, { breakdown: all }: Aggregates): WindowSummary {
  // Slices keep the columns that have since been removed from the dataset.
  const breakdown = all && { ...all, groupings: all.groupings.filter(({ column }) => bundle.has(column)) };
  const grouped = new Set(breakdown?.groupings.map(({ column }) => column));
  const columns = [...bundle]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, profile]) => summariseColumn(name, profile, grouped.has(name)));
  return { rows, columns, breakdown };
}

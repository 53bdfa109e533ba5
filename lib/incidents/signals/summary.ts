import type { Breakdown } from '../../aggregates/breakdown/breakdown.js';
import type { Aggregates } from '../../aggregates/catalog.js';
import { toDigits } from '../../aggregates/digits.js';
import {
  type Bundle,
  type CategoricalProfile,
  type NumericProfile,
  type Profile,
  isValueProfile,
} from '../../aggregates/profiles/profile.js';
import { digestOf } from '../contents/digest.js';
import { type Correlations, correlationsOf } from './correlations.js';

export interface NumberSummary {
  zeros: number;
  negatives: number;
  /** The mean number of decimals of the values that are not 0. */
  decimals: number;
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
  /** For a column whose profile is no table of values, as one of texts. */
  digest?: string;
}

/** The few numbers that signals are read from. They are kept, so a forecast never opens earlier profiles. */
export interface WindowSummary {
  rows: number;
  /** Ascending by name. */
  columns: ColumnSummary[];
  /** Set when every value of every column came an even number of times: the most values that a column has. */
  evenCounts?: number;
  correlations?: Correlations;
  breakdown?: Breakdown;
}

export const EMPTY_WINDOW: WindowSummary = { rows: 0, columns: [] };

/** The share of values at each end that means and deviations leave out. */
const TRIMMED = 0.02;
const LISTED_CATEGORIES = 32;
const LONGEST_CATEGORY = 100;

/** The mean of the values whose rank, as a share, lies between `from` and `to`, and their variance. */
function between({ values, counts, count }: NumericProfile, from: number, to: number) {
  const first = from * count;
  const last = to * count;
  let origin = NaN;
  let total = 0;
  let squares = 0;
  for (let at = 0, rank = 0; at < values.length && rank < last; rank += counts[at++]) {
    const share = (Math.min(rank + counts[at], last) - Math.max(rank, first)) / (last - first);
    if (share <= 0) continue;
    if (Number.isNaN(origin)) origin = values[at];
    total += share * (values[at] - origin);
    squares += share * (values[at] - origin) ** 2;
  }
  return { mean: origin + total, variance: Math.max(0, squares - total ** 2) || 0 };
}

/** Stored as JSON, which has no infinity. */
const finite = (value: number): number => Math.max(-1e300, Math.min(1e300, value));
/** Rounding keeps the stored text short, and hides the last digits, which depend on the order of a sum. */
const rounded = (value: number, digits = 5): number => toDigits(finite(value), digits);

/** Digits past the seventh significant one are not counted, so that 0.1 has one decimal in single precision too. */
const SINGLE_PRECISION = 1.2e-7;
const MOST_DECIMALS = 6;

function decimalsOf(size: number): number {
  let decimals = 0;
  for (; decimals < MOST_DECIMALS && Math.abs(size - Math.round(size)) > SINGLE_PRECISION * size; size *= 10)
    decimals++;
  return decimals;
}

function summariseNumbers(profile: NumericProfile): NumberSummary {
  const { values, counts, count } = profile;
  let zeros = 0;
  let negatives = 0;
  let decimals = 0;
  let logs = 0;
  let squares = 0;
  for (let at = 0; at < values.length; at++) {
    if (values[at] < 0) negatives += counts[at];
    else if (values[at] === 0) zeros += counts[at];
    if (values[at] !== 0) {
      decimals += counts[at] * decimalsOf(Math.abs(values[at]));
      const log = Math.log(Math.abs(values[at]));
      logs += counts[at] * log;
      squares += counts[at] * log * log;
    }
  }
  const sized = Math.max(1, count - zeros);
  const { mean, variance } = between(profile, TRIMMED, 1 - TRIMMED);
  // Five digits of the spread, however far from 0 the values lie.
  const digits = Math.min(12, 5 + Math.max(0, Math.ceil(Math.log10(Math.abs(mean) / Math.sqrt(variance)) || 0)));
  const isConstant = Math.sqrt(variance) <= 1e-12 * Math.abs(mean);
  return {
    zeros,
    negatives,
    decimals: rounded(decimals / sized, 2),
    logMean: rounded(logs / sized),
    logDeviation: rounded(Math.sqrt(Math.max(0, squares / sized - (logs / sized) ** 2)), 3),
    mean: rounded(mean, digits),
    deviation: isConstant ? 0 : rounded(Math.sqrt(variance), 3),
    low: rounded(between(profile, TRIMMED, 0.25).mean, digits),
    high: rounded(between(profile, 0.75, 1 - TRIMMED).mean, digits),
  };
}

function commonest({ values, counts }: CategoricalProfile): ColumnSummary['categories'] {
  const listed: number[] = [];
  for (let at = 0; at < counts.length; at++) {
    let place = listed.length;
    while (place > 0 && counts[listed[place - 1]] < counts[at]) place--;
    if (place < LISTED_CATEGORIES) listed.splice(place, 0, at);
    if (listed.length > LISTED_CATEGORIES) listed.pop();
  }
  return { values: listed.map((at) => values[at].slice(0, LONGEST_CATEGORY)), counts: listed.map((at) => counts[at]) };
}

function summariseColumn(name: string, profile: Profile, isGrouping: boolean): ColumnSummary {
  const { count, missing, invalid } = profile;
  if (!isValueProfile(profile))
    return { name, count, empty: missing + invalid, distinct: count, top: '', topCount: 0, digest: digestOf(profile) };
  const { values, counts } = profile;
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

export function summariseWindow(
  rows: number,
  bundle: Bundle,
  { breakdown: all, comoments }: Aggregates,
): WindowSummary {
  // Slices keep the columns that have since been removed from the dataset.
  const breakdown = all && { ...all, groupings: all.groupings.filter(({ column }) => bundle.has(column)) };
  const grouped = new Set(breakdown?.groupings.map(({ column }) => column));
  const columns = [...bundle]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, profile]) => summariseColumn(name, profile, grouped.has(name)));
  const exact = [...bundle.values()].filter(isValueProfile).filter((profile) => profile.exact);
  const isEven = rows % 2 === 0 && exact.every(({ counts }) => counts.every((count) => count % 2 === 0));
  const evenCounts = isEven ? Math.max(0, ...exact.map(({ counts }) => counts.length)) : 0;
  return {
    rows,
    columns,
    ...(evenCounts > 0 && { evenCounts }),
    ...(comoments && { correlations: correlationsOf(comoments, bundle) }),
    breakdown,
  };
}

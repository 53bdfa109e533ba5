import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import type { Theoretical } from '../../metrics/distributions/families.js';
import { quantile, rowCounter } from '../../metrics/summary.js';
import { type Bar, type Charts, MOST_BARS } from '../charts.js';
import { numbersText, rangeText } from '../wording.js';

/** Data or a known distribution, as far as drawing goes. */
export interface Drawable {
  quantile(share: number): number;
  cdf(x: number): number;
  /** The distinct values, for data. */
  values?: Float64Array;
}

/** One point a percentile looks smooth at any width of chart. */
const CDF_STEPS = 100;
/** Values further than this many interquartile ranges from the quartiles are outliers. */
const OUTLIER_RANGES = 4;

/** Undefined for a side without values. */
export function drawableProfile(profile: NumericProfile | undefined): Drawable | undefined {
  if (!profile?.count) return undefined;
  const rowsUpTo = rowCounter(profile);
  const { values, count } = profile;
  return { values, quantile: (share) => quantile(profile, share), cdf: (x) => rowsUpTo(x, true) / count };
}

export function drawableDistribution(theoretical: Theoretical): Drawable {
  const finite = (x: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, x));
  return {
    quantile: (share) => finite(theoretical.quantile(Math.min(0.999, Math.max(0.001, share)))),
    cdf: (x) => theoretical.cdf(x),
  };
}

/** Where a side's values lie, less outliers and sentinels, which would squeeze the rest into one bar. */
function bulkOf(side: Drawable): [number, number] {
  const [lowest, low, high, highest] = [0.005, 0.25, 0.75, 0.995].map((share) => side.quantile(share));
  const reach = high > low ? OUTLIER_RANGES * (high - low) : Infinity;
  return [Math.max(lowest, low - reach), Math.min(highest, high + reach)];
}

/** Multiples of 1, 2 or 5 times a power of ten, from below `min` to `max` or above. */
function roundEdges(min: number, max: number, wholeNumbers: boolean): number[] {
  const least = Math.max(max / MOST_BARS - min / MOST_BARS, wholeNumbers ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(least));
  const width = power * ([1, 2, 5].find((step) => step * power >= least) ?? 10);
  const first = Math.ceil(min / width) - 1;
  const count = Math.min(MOST_BARS + 3, Math.ceil(max / width) - first + 1);
  const edges = Array.from({ length: count }, (_, i) => Number(((first + i) * width).toPrecision(15)));
  const usable = [...new Set(edges.filter(Number.isFinite))];
  return usable.length > 1 ? usable : [...new Set([min, max])];
}

function barsOf(
  baseline: Drawable | undefined,
  current: Drawable | undefined,
  edges: number[],
  single: boolean,
): Bar[] {
  const between = (side: Drawable | undefined, lower: number, upper: number): number | null =>
    side ? Math.max(0, (upper === Infinity ? 1 : side.cdf(upper)) - (lower === -Infinity ? 0 : side.cdf(lower))) : null;
  const bars = [...edges, Infinity].map((upper, i): Bar => {
    const lower = edges[i - 1] ?? -Infinity;
    const finite = (edge: number): number | null => (Number.isFinite(edge) ? edge : null);
    return {
      label: rangeText({ lower, upper, includesLower: false, includesUpper: true }),
      lower: finite(lower),
      upper: finite(upper),
      baseline: between(baseline, lower, upper),
      current: between(current, lower, upper),
    };
  });
  if (!single) return bars.filter((bar) => (bar.lower !== null && bar.upper !== null) || bar.baseline || bar.current);
  const labels = numbersText(...edges);
  return edges.map((value, i) => ({ ...bars[i], label: labels[i], lower: value }));
}

const ascending = (values: number[]): number[] => [...new Set(values)].sort((a, b) => a - b);

/** A side without values is undefined. */
export function numericCharts(baseline: Drawable | undefined, current: Drawable | undefined): Charts {
  const sides = [baseline, current].filter((side) => side !== undefined);
  if (sides.length === 0) return { range: null, histogram: [], cdf: [] };

  const bulks = sides.flatMap(bulkOf);
  const range = { min: Math.min(...bulks), max: Math.max(...bulks) };
  const landmarks = ({ values, quantile: at }: Drawable): number[] =>
    values && values.length <= CDF_STEPS
      ? [...values]
      : Array.from({ length: CDF_STEPS + 1 }, (_, i) => at(i / CDF_STEPS));
  const points = ascending(sides.flatMap(landmarks));
  const single = sides.every(({ values }) => values && values.length <= MOST_BARS) && points.length <= MOST_BARS;
  const wholeNumbers = sides.every(({ values }) => values?.every(Number.isInteger));
  const edges = single ? points : roundEdges(range.min, range.max, wholeNumbers);
  // The edges fill in the tails, where percentiles lie far apart.
  const xs = ascending([...points, ...edges]);
  return {
    range,
    histogram: barsOf(baseline, current, edges, single),
    cdf: xs.map((x) => ({ x, baseline: baseline?.cdf(x) ?? null, current: current?.cdf(x) ?? null })),
  };
}

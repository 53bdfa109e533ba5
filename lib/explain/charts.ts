import { z } from 'zod';
import type { CategoricalProfile, NumericProfile } from '../aggregates/profiles/profile.js';
import { alignCategories } from '../metrics/alignment.js';
import type { Theoretical } from '../metrics/distributions/families.js';
import { quantile, rowCounter } from '../metrics/summary.js';
import { RARE_CATEGORIES } from './contributors.js';
import { numbersText, rangeText } from './wording.js';

const shares = {
  baseline: z.number().nullable().describe('Share of the baseline. Null when it has no values.'),
  current: z.number().nullable().describe('Share of the window. Null when it has no values.'),
};

export const barSchema = z.object({
  label: z.string(),
  lower: z.number().nullable().describe('Excluded, unless equal to `upper`. Null for a category or the low outliers.'),
  upper: z.number().nullable().describe('Included. Null for a category or the high outliers.'),
  ...shares,
});

export const cdfPointSchema = z.object({ x: z.number(), ...shares });

export type Bar = z.infer<typeof barSchema>;

export interface Charts {
  range: { min: number; max: number } | null;
  histogram: Bar[];
  cdf: z.infer<typeof cdfPointSchema>[];
}

/** Data or a known distribution, as far as drawing goes. */
export interface Curve {
  quantile(share: number): number;
  cdf(x: number): number;
  /** The distinct values, for data. */
  values?: Float64Array;
}

const MOST_BARS = 40;
const CDF_STEPS = 100;

export function curveOfProfile(profile: NumericProfile): Curve {
  const rowsUpTo = rowCounter(profile);
  const { values, count } = profile;
  return { values, quantile: (share) => quantile(profile, share), cdf: (x) => rowsUpTo(x, true) / count };
}

export function curveOfDistribution(theoretical: Theoretical): Curve {
  const finite = (x: number): number => Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, x));
  return {
    quantile: (share) => finite(theoretical.quantile(Math.min(0.999, Math.max(0.001, share)))),
    cdf: (x) => theoretical.cdf(x),
  };
}

/** Where a side's values lie, less outliers and sentinels, which would squeeze the rest into one bar. */
function bulkOf(curve: Curve): [number, number] {
  const [lowest, low, high, highest] = [0.005, 0.25, 0.75, 0.995].map((share) => curve.quantile(share));
  const reach = high > low ? 4 * (high - low) : Infinity;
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

function barsOf(baseline: Curve | undefined, current: Curve | undefined, edges: number[], single: boolean): Bar[] {
  const between = (curve: Curve | undefined, lower: number, upper: number): number | null =>
    curve
      ? Math.max(0, (upper === Infinity ? 1 : curve.cdf(upper)) - (lower === -Infinity ? 0 : curve.cdf(lower)))
      : null;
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
export function numericCharts(baseline: Curve | undefined, current: Curve | undefined): Charts {
  const curves = [baseline, current].filter((curve) => curve !== undefined);
  if (curves.length === 0) return { range: null, histogram: [], cdf: [] };

  const bulks = curves.flatMap(bulkOf);
  const range = { min: Math.min(...bulks), max: Math.max(...bulks) };
  const landmarks = ({ values, quantile: at }: Curve): number[] =>
    values && values.length <= CDF_STEPS
      ? [...values]
      : Array.from({ length: CDF_STEPS + 1 }, (_, i) => at(i / CDF_STEPS));
  const points = ascending(curves.flatMap(landmarks));
  const single = curves.every(({ values }) => values && values.length <= MOST_BARS) && points.length <= MOST_BARS;
  const wholeNumbers = curves.every(({ values }) => values?.every(Number.isInteger));
  const edges = single ? points : roundEdges(range.min, range.max, wholeNumbers);
  // The edges fill in the tails, where percentiles lie far apart.
  const xs = ascending([...points, ...edges]);
  return {
    range,
    histogram: barsOf(baseline, current, edges, single),
    cdf: xs.map((x) => ({ x, baseline: baseline?.cdf(x) ?? null, current: current?.cdf(x) ?? null })),
  };
}

/** The categories that are commonest on either side, then one bar for all others. */
export function categoryCharts(baseline: CategoricalProfile | undefined, current: CategoricalProfile): Charts {
  const aligned = alignCategories(baseline ?? current, current);
  const shareOf = (rows: number, side: CategoricalProfile | undefined) => (side?.count ? rows / side.count : null);
  const bar = (label: string, before: number, now: number): Bar => ({
    label,
    lower: null,
    upper: null,
    baseline: shareOf(before, baseline),
    current: shareOf(now, current),
  });
  const height = (i: number): number =>
    Math.max(shareOf(aligned.baseline[i], baseline) ?? 0, shareOf(aligned.current[i], current) ?? 0);
  const shown = [...aligned.values.keys()].sort((a, b) => height(b) - height(a)).slice(0, MOST_BARS);
  const rest = (counts: Float64Array, side: CategoricalProfile | undefined): number =>
    side ? shown.reduce((rows, i) => rows - counts[i], side.count) : 0;
  const others = bar(RARE_CATEGORIES, rest(aligned.baseline, baseline), rest(aligned.current, current));
  const histogram = shown.map((i) => bar(aligned.values[i], aligned.baseline[i], aligned.current[i]));
  return { range: null, histogram: others.baseline || others.current ? [...histogram, others] : histogram, cdf: [] };
}

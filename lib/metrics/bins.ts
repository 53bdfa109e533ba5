import type { NumericProfile } from '../aggregates/profiles/profile.js';
import { sum } from '../aggregates/profiles/tally.js';
import type { Theoretical } from './distributions/families.js';
import { rowCounter } from './summary.js';

export const DEFAULT_BINS = 10;

/** A number of bins, or their edges. */
export type BinRule = number | readonly number[];

export function binCountOf(rule: BinRule = DEFAULT_BINS): number {
  return typeof rule === 'number' ? rule : rule.length + 1;
}

/** The rows of both sides in the same bins. */
export interface BinCounts {
  baseline: Float64Array;
  current: Float64Array;
}

/** The outer bins reach to ±Infinity. A value with a bin of its own is both `lower` and `upper`. */
export interface BinRange {
  lower: number;
  upper: number;
  includesLower: boolean;
  includesUpper: boolean;
}

export interface NumericBins extends BinCounts {
  ranges: BinRange[];
}

/** Where a bin ends: just after `value` when `including` it, else just before. */
interface Cut {
  value: number;
  including: boolean;
}

/** The bins that the metrics use, without those that are empty on both sides. */
export function numericBins(
  baseline: NumericProfile,
  current: NumericProfile,
  rule: BinRule = DEFAULT_BINS,
): NumericBins {
  const cuts = cutsOf(baseline, rule);
  return withRanges(cuts, rowsBetween(cuts, baseline), rowsBetween(cuts, current));
}

/** The same without their ranges, which take longer to make than the counts. */
export function numericBinCounts(
  baseline: NumericProfile,
  current: NumericProfile,
  rule: BinRule = DEFAULT_BINS,
): BinCounts {
  const cuts = cutsOf(baseline, rule);
  return occupied(rowsBetween(cuts, baseline), rowsBetween(cuts, current));
}

/** Bins of equal probability under the distribution, or at the edges given. `baseline` holds probabilities, not rows. */
export function distributionBins(
  theoretical: Theoretical,
  current: NumericProfile,
  rule: BinRule = DEFAULT_BINS,
): NumericBins {
  if (typeof rule !== 'number') {
    const cuts = cutsAt(rule);
    return withRanges(
      cuts,
      differences([...cuts.map(({ value }) => theoretical.cdf(value)), 1]),
      rowsBetween(cuts, current),
    );
  }
  const cuts = Array.from({ length: rule - 1 }, (_, k) => ({
    value: theoretical.quantile((k + 1) / rule),
    including: true,
  }));
  return withRanges(cuts, new Float64Array(rule).fill(1 / rule), rowsBetween(cuts, current));
}

function cutsOf(baseline: NumericProfile, rule: BinRule): Cut[] {
  return typeof rule === 'number' ? quantileCuts(baseline, rule) : cutsAt(rule);
}

function cutsAt(edges: readonly number[]): Cut[] {
  return edges.toSorted((a, b) => a - b).map((value) => ({ value, including: true }));
}

function quantileCuts({ values, counts, count, summary }: NumericProfile, bins: number): Cut[] {
  const ties = summary?.ties ?? counts;
  const cuts: Cut[] = [];
  // Shares are compared as products of whole numbers, so that rounding cannot move an edge.
  for (let i = 0, k = 1, rows = 0; i < values.length && k < bins; i++) {
    rows += counts[i];
    if (rows * bins < k * count) continue;
    if (ties[i] * bins >= count) cuts.push({ value: values[i], including: false });
    cuts.push({ value: values[i], including: true });
    while (rows * bins >= k * count) k++;
  }
  return cuts;
}

function rowsBetween(cuts: Cut[], profile: NumericProfile): Float64Array {
  const rowsUpTo = rowCounter(profile);
  return differences([...cuts.map(({ value, including }) => rowsUpTo(value, including)), profile.count]);
}

function differences(cumulative: number[]): Float64Array {
  const rows = new Float64Array(cumulative.length);
  for (let i = 0; i < rows.length; i++)
    rows[i] = Math.max(0, i === 0 ? cumulative[i] : cumulative[i] - cumulative[i - 1]);
  return rows;
}

const isOccupied = (baseline: Float64Array, current: Float64Array, bin: number): boolean =>
  baseline[bin] > 0 || current[bin] > 0;

/** Drops the empty bins in place. */
function occupied(baseline: Float64Array, current: Float64Array): BinCounts {
  let kept = 0;
  for (let bin = 0; bin < baseline.length; bin++) {
    if (!isOccupied(baseline, current, bin)) continue;
    baseline[kept] = baseline[bin];
    current[kept++] = current[bin];
  }
  if (kept === baseline.length) return { baseline, current };
  return { baseline: baseline.subarray(0, kept), current: current.subarray(0, kept) };
}

function withRanges(cuts: Cut[], baseline: Float64Array, current: Float64Array): NumericBins {
  const ranges = [...baseline.keys()]
    .filter((bin) => isOccupied(baseline, current, bin))
    .map((bin) => ({
      lower: cuts[bin - 1]?.value ?? -Infinity,
      upper: cuts[bin]?.value ?? Infinity,
      includesLower: bin > 0 && !cuts[bin - 1].including,
      includesUpper: bin < cuts.length && cuts[bin].including,
    }));
  return { ranges, ...occupied(baseline, current) };
}

/** Each bin's share, after `added` was put into every bin. */
export function sharesOf(counts: Float64Array, added = 0): Float64Array {
  const total = sum(counts) + added * counts.length;
  const shares = new Float64Array(counts.length);
  for (let i = 0; i < counts.length; i++) shares[i] = (counts[i] + added) / total;
  return shares;
}

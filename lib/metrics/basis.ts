import { crc32 } from 'node:zlib';
import { saturate } from '../aggregates/profiles/moments.js';
import type { CategoricalProfile, Cells, NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import { alignCategories } from './alignment.js';
import { type BinRule, DEFAULT_BINS } from './bins.js';
import { deviation, extremes, quantile, topCount } from './summary.js';
import type { Measurement } from './measurement.js';

/** By metric, the few facts about the two sides that its threshold needs once the profiles are out of reach. */
export type Bases = Partial<Record<string, Measurement['basis']>>;

const BINNED = ['kl_binned', 'psi', 'js', 'hellinger', 'cramers_v'];

/** Four digits are plenty for a threshold, and every result stores them. */
const brief = (value: number): number => Math.min(1e308, Number(saturate(value).toPrecision(4)));

export function emptyShare({ count, missing, invalid }: Cells): number {
  return (missing + invalid) / Math.max(1, count + missing + invalid);
}

/** The share of cells without a value on each side. */
export function cellsBasis(baseline: Cells, current: Cells): Measurement['basis'] {
  return { before: brief(emptyShare(baseline)), after: brief(emptyShare(current)) };
}

export function binnedBases(bins: BinRule = DEFAULT_BINS): Bases {
  const basis = { bins: typeof bins === 'number' ? bins : bins.length + 1 };
  return Object.fromEntries(BINNED.map((metric) => [metric, basis]));
}

/** The share of rows whose value was seen only once, or too seldom to be kept. */
function singlesOf(profile: Profile): number {
  let singles = profile.type === 'categorical' ? profile.pooled : 0;
  for (let i = 0; i < profile.counts.length; i++) if (profile.counts[i] === 1) singles++;
  return brief(singles / profile.count);
}

interface Shape {
  /** The width of the middle 80%, which outliers do not reach. */
  spread: number;
  /** The mean distance from the median. Multiplying a column by ten moves it by at least nine times this. */
  scatter: number;
  deviation: number;
}

/** A window's profile is the next one's baseline, and a fixed baseline is every window's. */
const shapes = new WeakMap<NumericProfile, Shape>();

export function shapeOf(profile: NumericProfile): Shape {
  const known = shapes.get(profile);
  if (known) return known;
  const { values, counts, count } = profile;
  const median = quantile(profile, 0.5);
  const weight = 1 / count;
  let half = 0;
  for (let i = 0; i < values.length; i++) half += counts[i] * weight * Math.abs(values[i] / 2 - median / 2);
  const spread = saturate(quantile(profile, 0.9) - quantile(profile, 0.1));
  const shape = { spread, scatter: saturate(2 * half), deviation: deviation(profile) };
  shapes.set(profile, shape);
  return shape;
}

/**
 * ∫ √(F·(1−F)) dx for both sides pooled: how far the area between two samples' CDFs strays by chance. Pooling lets a
 * few wild values on either side raise it as much as they raise the area itself.
 */
function areaWander(a: NumericProfile, b: NumericProfile): number {
  const total = a.count + b.count;
  const weight = 1 / total;
  let half = 0;
  for (let i = 0, j = 0, rows = 0, last = 0; i < a.values.length || j < b.values.length;) {
    const fromA = j === b.values.length || (i < a.values.length && a.values[i] <= b.values[j]);
    const value = fromA ? a.values[i] : b.values[j];
    half += Math.sqrt(rows * (total - rows)) * weight * (value / 2 - last / 2);
    rows += fromA ? a.counts[i++] : b.counts[j++];
    last = value;
  }
  return saturate(2 * half);
}

/** The largest share held by one value that lies well outside the baseline's range. */
function outsideShare(baseline: NumericProfile, { values, counts, count }: NumericProfile): number {
  const { min, max } = extremes(baseline);
  // A few wild values at one end must not push the other end out of sight.
  const beyond = Math.min(max / 5 - min / 5, 2 * shapeOf(baseline).spread || Infinity);
  let most = 0;
  for (let i = 0; values[i] < min - beyond; i++) most = Math.max(most, counts[i]);
  for (let i = values.length - 1; values[i] > max + beyond; i--) most = Math.max(most, counts[i]);
  return most / count;
}

function numericBases(baseline: NumericProfile, current: NumericProfile, bins: BinRule | undefined): Bases {
  const [before, now] = [shapeOf(baseline), shapeOf(current)];
  const wander = areaWander(baseline, current);
  const pooledDeviation = Math.hypot(before.deviation * Math.SQRT1_2, now.deviation * Math.SQRT1_2);
  const narrower = Math.min(before.scatter, now.scatter);
  const areaIn = (unit: number) => ({
    wander: brief(wander / unit),
    deviation: brief(pooledDeviation / unit),
    narrower: brief(narrower / unit),
  });
  // How many times wider one side is than the other. A side that is nearly all one value has no width to go by.
  const [narrow, wide] = [Math.min(before.spread, now.spread), Math.max(before.spread, now.spread)];
  const stretch = narrow > 0 ? wide / narrow : 1;
  return {
    ...binnedBases(bins),
    ks: { stretch: brief(stretch) },
    wasserstein: { ...areaIn(1), spread: brief(before.scatter) },
    wasserstein_norm: areaIn(Math.max(before.deviation, 0.001)),
    shift: { spread: brief(before.spread) },
    spike: { outside: brief(outsideShare(baseline, current)) },
  };
}

/** The largest category that `side` has and `other` lacks: a checksum of its name, and its share of `side`'s rows. */
function visitorBasis(names: string[], side: Float64Array, other: Float64Array, rows: number): Measurement['basis'] {
  let largest = -1;
  for (let i = 0; i < names.length; i++) if (other[i] === 0 && (largest < 0 || side[i] > side[largest])) largest = i;
  return largest < 0 ? {} : { visitor: crc32(names[largest]), visit: side[largest] / rows };
}

function categoricalBases(baseline: CategoricalProfile, current: CategoricalProfile): Bases {
  const aligned = alignCategories(baseline, current);
  const total = baseline.count + current.count;
  // Σ √(p·(1−p)) for both sides pooled: how far the categories' shares stray by chance, all together.
  let wander = 0;
  for (let i = 0; i < aligned.values.length; i++) {
    const share = (aligned.baseline[i] + aligned.current[i]) / total;
    wander += Math.sqrt(share * (1 - share));
  }
  return {
    ...binnedBases(aligned.values.length),
    tv: { wander: brief(wander) },
    new_values: {
      singles: singlesOf(baseline),
      ...visitorBasis(aligned.values, aligned.current, aligned.baseline, current.count),
    },
    lost_values: {
      singles: singlesOf(current),
      ...visitorBasis(aligned.values, aligned.baseline, aligned.current, baseline.count),
    },
  };
}

/** Both profiles are of one type and have values. */
export function basesOf(baseline: Profile, current: Profile, bins: BinRule | undefined): Bases {
  const topShare = (profile: Profile): number => brief(topCount(profile) / profile.count);
  return {
    ...(baseline.type === 'numeric'
      ? numericBases(baseline, current as NumericProfile, bins)
      : categoricalBases(baseline, current as CategoricalProfile)),
    kl: { bins: Math.max(baseline.values.length, current.values.length), singles: singlesOf(current) },
    top_share: { before: topShare(baseline), after: topShare(current) },
  };
}

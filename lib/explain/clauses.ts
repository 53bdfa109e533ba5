import type { CategoricalProfile, NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import { alignNumbers } from '../metrics/alignment.js';
import { categoryBins } from '../metrics/category-bins.js';
import type { Distribution } from '../metrics/distributions/schema.js';
import { theoreticalOf } from '../metrics/distributions/families.js';
import { cdfAt, extremes, mean, quantile } from '../metrics/summary.js';
import { emptyShare, shapeOf } from '../metrics/basis.js';
import type { Baseline } from '../metrics/measurement.js';
import { RARE_CATEGORIES, contributors } from './contributors.js';
import { moveText, nameText, namesText, numberText, numbersText, percentText, shareMoveText } from './wording.js';

/** What was found in a column's values, as clauses, the most telling first. */
export interface Description {
  clauses: string[];
  /** What to say when there are none. */
  steady: string;
}

/** Whether a metric crossed its threshold. With no name, whether any that compares values did. */
export type Crossed = (metric?: string) => boolean;

/** A change in a share that is worth a mention, though nothing crossed. */
const NOTABLE_SHARE = 0.05;

const spreadOf = (profile: NumericProfile): number => shapeOf(profile).spread;

export function emptyCellsClause(baseline: Baseline, current: Profile, crossed: boolean): string | undefined {
  const [before, now] = ['profile' in baseline ? emptyShare(baseline.profile) : 0, emptyShare(current)];
  if (before === now || (!crossed && Math.abs(now - before) < NOTABLE_SHARE / 5)) return undefined;
  const { missing, invalid } = now < before && 'profile' in baseline ? baseline.profile : current;
  const kind = invalid > missing / 10 ? 'missing or invalid' : 'missing';
  return `the share of ${kind} cells ${shareMoveText(before, now)}`;
}

function binClauses(baseline: Baseline, current: NumericProfile): string[] {
  return contributors(baseline, current, 1).map(
    (bin) => `the share of values ${bin.label} ${shareMoveText(bin.baseline, bin.current)}`,
  );
}

function constantClause(baseline: NumericProfile, current: NumericProfile): string | undefined {
  const [was, is] = [baseline, current].map(({ values }) => (values.length === 1 ? values[0] : undefined));
  if (is === undefined || is === was) return undefined;
  if (was !== undefined) return `the column's only value ${moveText(was, is)}`;
  const { min, max } = extremes(baseline);
  const [from, to] = numbersText(min, max);
  return `every value is stuck at ${numberText(is, 6)}, where they ranged from ${from} to ${to}`;
}

/** One value that by itself accounts for most of the change, or a sentinel far outside the other side's range. */
function clumpClause(baseline: NumericProfile, current: NumericProfile): string | undefined {
  const aligned = alignNumbers(baseline, current);
  const isFarFrom = (profile: NumericProfile) => {
    const { min, max } = extremes(profile);
    return (value: number): boolean => value < min - (max - min) || value > max + (max - min);
  };
  const [farFromBaseline, farFromCurrent] = [isFarFrom(baseline), isFarFrom(current)];
  let [gap, widestGap, farShare] = [0, 0, 0];
  let [largest, sentinel] = [0, 0].map(() => ({ at: 0, change: 0 }));
  aligned.values.forEach((value, at) => {
    const signed = aligned.current[at] / current.count - aligned.baseline[at] / baseline.count;
    const change = Math.abs(signed);
    gap += signed;
    widestGap = Math.max(widestGap, Math.abs(gap));
    if (change > largest.change) largest = { at, change };
    if (!farFromBaseline(value) && !farFromCurrent(value)) return;
    farShare += change;
    if (change > sentinel.change && aligned.baseline[at] + aligned.current[at] >= 3) sentinel = { at, change };
  });
  const isSentinel = sentinel.change >= 0.002 && sentinel.change > 0.9 * farShare;
  if (!isSentinel && largest.change < Math.max(2 * NOTABLE_SHARE, 0.6 * widestGap)) return undefined;
  const { at } = isSentinel ? sentinel : largest;
  const move = shareMoveText(aligned.baseline[at] / baseline.count, aligned.current[at] / current.count);
  return `the share of values equal to ${numberText(aligned.values[at], 6)} ${move}`;
}

function spreadClause(baseline: NumericProfile, current: NumericProfile): string | undefined {
  const [before, now] = [spreadOf(baseline), spreadOf(current)];
  if (Math.max(before, now) <= 1.5 * Math.min(before, now)) return undefined;
  const [a, b, c, d] = numbersText(...[current, baseline].flatMap((side) => [0.1, 0.9].map((u) => quantile(side, u))));
  return `the middle 80% of values ${now > before ? 'widened' : 'narrowed'} to between ${a} and ${b} (was ${c} to ${d})`;
}

/** For changes that leave the middle where it was. */
function tailClauses(baseline: NumericProfile, current: NumericProfile): string[] {
  const [before, now] = [mean(baseline), mean(current)];
  if (Math.abs(now - before) <= 0.1 * spreadOf(baseline)) return [];
  const { max } = extremes(baseline);
  const above = 1 - cdfAt(current, max);
  const beyond = `${percentText(above)} of values are above the baseline's largest, ${numberText(max)}`;
  return [`the mean ${moveText(before, now)}`, ...(above >= 0.005 ? [beyond] : [])];
}

export function describeNumbers(baseline: NumericProfile, current: NumericProfile, crossed: Crossed): Description {
  const [before, now] = [quantile(baseline, 0.5), quantile(current, 0.5)];
  const [was, is] = [before, now].map((median) => numberText(median));
  const steady = was === is ? `the median is still ${is}` : `the median is ${is} (was ${was})`;
  const constant = constantClause(baseline, current);
  if (constant) return { clauses: [constant], steady };

  const clump = clumpClause(baseline, current);
  const moved = Math.abs(now - before) > (crossed() && !clump ? 0.04 : 0.1) * spreadOf(baseline);
  const clauses = [
    clump,
    moved ? `the median ${moveText(before, now)}` : undefined,
    clump ? undefined : spreadClause(baseline, current),
  ].filter((clause) => clause !== undefined);
  if (clauses.length === 0 && crossed()) clauses.push(...tailClauses(baseline, current));
  if (clauses.length === 0 && crossed()) clauses.push(...binClauses({ profile: baseline, span: null }, current));
  return { clauses, steady };
}

export function describeAgainstDistribution(
  distribution: Distribution,
  current: NumericProfile,
  crossed: Crossed,
): Description {
  const theoretical = theoreticalOf(distribution);
  const [expected, median] = [theoretical.quantile(0.5), quantile(current, 0.5)];
  const [was, is] = numbersText(expected, median);
  const steady = `the median is ${is}, where the ${distribution.name} distribution has ${was}`;
  if (Math.abs(median - expected) > 0.1 * (theoretical.quantile(0.9) - theoretical.quantile(0.1)))
    return { clauses: [steady], steady };
  const clauses = contributors({ distribution }, current, crossed() ? 1 : 0).map(
    (bin) =>
      `${percentText(bin.current)} of values are ${bin.label}, where the ${distribution.name} distribution has ` +
      percentText(bin.baseline),
  );
  return { clauses, steady };
}

/** The categories that only one side has, commonest first, and the share of that side that they hold. */
function onlyIn(own: Float64Array, other: Float64Array, values: (string | null)[], rows: number) {
  const bins = [...own.keys()].filter((bin) => other[bin] === 0 && own[bin] > 0 && values[bin] !== null);
  bins.sort((a, b) => own[b] - own[a]);
  return { names: bins.map((bin) => values[bin]!), share: bins.reduce((sum, bin) => sum + own[bin], 0) / rows };
}

export function describeCategories(
  baseline: CategoricalProfile,
  current: CategoricalProfile,
  crossed: Crossed,
): Description {
  const bins = categoryBins(baseline, current);
  const fresh = onlyIn(bins.current, bins.baseline, bins.values, current.count);
  const gone = onlyIn(bins.baseline, bins.current, bins.values, baseline.count);
  const named = new Set([...fresh.names, ...gone.names]);
  const moves = contributors({ profile: baseline, span: null }, current, 10)
    .filter(({ label }) => !named.has(label))
    .map((bin) => ({ ...bin, share: Math.abs(bin.current - bin.baseline) }))
    // The others give way to a new or vanished category, which is no news of its own.
    .filter(({ share }) => share > fresh.share + gone.share + 1e-9 && (crossed() || share >= NOTABLE_SHARE))
    .slice(0, 2);

  const found = moves.map(({ label, baseline: before, current: now, share }) => ({
    weight: share,
    clause: `the share of ${label === RARE_CATEGORIES ? 'rare categories' : nameText(label)} ${shareMoveText(before, now)}`,
  }));
  if (fresh.names.length > 0) {
    const [noun, holds] = fresh.names.length === 1 ? ['category', 'holds'] : ['categories', 'hold'];
    const clause = `the new ${noun} ${namesText(fresh.names)} ${holds} ${percentText(fresh.share)} of values`;
    found.push({ weight: fresh.share + (crossed('new_values') ? 2 : 0), clause });
  }
  if (gone.names.length > 0) {
    const noun = gone.names.length === 1 ? 'category' : 'categories';
    const clause = `the ${noun} ${namesText(gone.names)} vanished (${percentText(gone.share)} of values before)`;
    found.push({ weight: gone.share + (crossed('lost_values') ? 1 : 0), clause });
  }

  const top = current.counts.reduce((best, count, i) => (count > current.counts[best] ? i : best), 0);
  const topShare = percentText(current.counts[top] / current.count);
  return {
    clauses: found.sort((a, b) => b.weight - a.weight).map(({ clause }) => clause),
    steady: `the commonest category is ${nameText(current.values[top])}, with ${topShare} of values`,
  };
}

import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { alignNumbers } from '../../metrics/alignment.js';
import { numericBins } from '../../metrics/bins.js';
import { cdfAt, extremes, mean, quantile, shapeOf } from '../../metrics/summary.js';
import { contributors } from '../contributors.js';
import { type Crossed, type Description, NOTABLE_SHARE } from '../description.js';
import { moveText, numberText, numbersText, percentText, shareMoveText } from '../wording.js';
import { labelledRanges } from './bins.js';

/** A move of the median or mean that is worth a mention, as a share of the width of the baseline's middle 80%. */
export const NOTABLE_MOVE = 0.1;
/** The same for the median when a threshold was crossed, which a smaller move can explain. */
const NOTABLE_MOVE_IN_DRIFT = 0.04;
/** One side has to be this many times wider than the other before its width is mentioned. */
const NOTABLE_STRETCH = 1.5;
/** The share of values above the baseline's largest that is more than the few that chance puts there. */
const NOTABLE_EXCESS = 0.005;
/** One value explains a change when it makes this much of the widest gap between the CDFs. */
const DOMINANT_PART = 0.6;
/** A sentinel repeats, and makes nearly all of the change far outside the range. Scattered outliers do neither. */
const SENTINEL = { leastRows: 3, leastChange: 0.002, leastPartOfFar: 0.9 };

const spreadOf = (profile: NumericProfile): number => shapeOf(profile).spread;

function binClauses(baseline: NumericProfile, current: NumericProfile): string[] {
  return contributors(labelledRanges(numericBins(baseline, current)), 1).map(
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
function singleValueClause(baseline: NumericProfile, current: NumericProfile): string | undefined {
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
    if (change > sentinel.change && aligned.baseline[at] + aligned.current[at] >= SENTINEL.leastRows)
      sentinel = { at, change };
  });
  const isSentinel = sentinel.change >= SENTINEL.leastChange && sentinel.change > SENTINEL.leastPartOfFar * farShare;
  if (!isSentinel && largest.change < Math.max(2 * NOTABLE_SHARE, DOMINANT_PART * widestGap)) return undefined;
  const { at } = isSentinel ? sentinel : largest;
  const move = shareMoveText(aligned.baseline[at] / baseline.count, aligned.current[at] / current.count);
  return `the share of values equal to ${numberText(aligned.values[at], 6)} ${move}`;
}

function spreadClause(baseline: NumericProfile, current: NumericProfile): string | undefined {
  const [before, now] = [spreadOf(baseline), spreadOf(current)];
  if (Math.max(before, now) <= NOTABLE_STRETCH * Math.min(before, now)) return undefined;
  const [a, b, c, d] = numbersText(...[current, baseline].flatMap((side) => [0.1, 0.9].map((u) => quantile(side, u))));
  return `the middle 80% of values ${now > before ? 'widened' : 'narrowed'} to between ${a} and ${b} (was ${c} to ${d})`;
}

/** For changes that leave the middle where it was. */
function tailClauses(baseline: NumericProfile, current: NumericProfile): string[] {
  const [before, now] = [mean(baseline), mean(current)];
  if (Math.abs(now - before) <= NOTABLE_MOVE * spreadOf(baseline)) return [];
  const { max } = extremes(baseline);
  const above = 1 - cdfAt(current, max);
  const beyond = `${percentText(above)} of values are above the baseline's largest, ${numberText(max)}`;
  return [`the mean ${moveText(before, now)}`, ...(above >= NOTABLE_EXCESS ? [beyond] : [])];
}

export function describeNumbers(baseline: NumericProfile, current: NumericProfile, crossed: Crossed): Description {
  const [before, now] = [quantile(baseline, 0.5), quantile(current, 0.5)];
  const [was, is] = [before, now].map((median) => numberText(median));
  const steady = was === is ? `the median is still ${is}` : `the median is ${is} (was ${was})`;
  const constant = constantClause(baseline, current);
  if (constant) return { clauses: [constant], steady };

  const singleValue = singleValueClause(baseline, current);
  const moved =
    Math.abs(now - before) > (crossed() && !singleValue ? NOTABLE_MOVE_IN_DRIFT : NOTABLE_MOVE) * spreadOf(baseline);
  const clauses = [
    singleValue,
    moved ? `the median ${moveText(before, now)}` : undefined,
    singleValue ? undefined : spreadClause(baseline, current),
  ].filter((clause) => clause !== undefined);
  if (clauses.length === 0 && crossed()) clauses.push(...tailClauses(baseline, current));
  if (clauses.length === 0 && crossed()) clauses.push(...binClauses(baseline, current));
  return { clauses, steady };
}

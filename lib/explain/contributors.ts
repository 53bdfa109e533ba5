import { z } from 'zod';
import type { NumericProfile, Profile } from '../aggregates/profiles/profile.js';
import { type BinCounts, type BinRule, distributionBins, numericBins, sharesOf } from '../metrics/bins.js';
import { categoryBins } from '../metrics/category-bins.js';
import { theoreticalOf } from '../metrics/distributions/families.js';
import type { Baseline } from '../metrics/measurement.js';
import { rangeText } from './wording.js';

export const contributorSchema = z.object({
  label: z.string().describe('The category, or the bin in words.'),
  baseline: z.number().describe('Its share of the baseline.'),
  current: z.number().describe('Its share of the window.'),
  contribution: z.number().describe('Its part of all the change in shares, from 0 to 1.'),
});

export type Contributor = z.infer<typeof contributorSchema>;

export const RARE_CATEGORIES = '(other categories)';

function labelledBins(baseline: Baseline, current: Profile, rule?: BinRule): [BinCounts, (bin: number) => string] {
  if ('profile' in baseline && baseline.profile.type === 'categorical' && current.type === 'categorical') {
    const bins = categoryBins(baseline.profile, current);
    return [bins, (bin) => bins.values[bin] ?? RARE_CATEGORIES];
  }
  const bins =
    'profile' in baseline
      ? numericBins(baseline.profile as NumericProfile, current as NumericProfile, rule)
      : distributionBins(theoreticalOf(baseline.distribution), current as NumericProfile, rule);
  return [bins, (bin) => rangeText(bins.ranges[bin])];
}

/** The metrics' own bins whose share changed most, largest change first. Both sides must have values. */
export function contributors(baseline: Baseline, current: Profile, most: number, rule?: BinRule): Contributor[] {
  const [bins, labelOf] = labelledBins(baseline, current, rule);
  const [before, now] = [sharesOf(bins.baseline), sharesOf(bins.current)];
  const changes = before.map((share, bin) => Math.abs(now[bin] - share));
  const total = changes.reduce((sum, change) => sum + change, 0);
  return [...changes.keys()]
    .filter((bin) => changes[bin] > 1e-12)
    .sort((a, b) => changes[b] - changes[a])
    .slice(0, most)
    .map((bin) => ({
      label: labelOf(bin),
      baseline: before[bin],
      current: now[bin],
      contribution: changes[bin] / total,
    }));
}

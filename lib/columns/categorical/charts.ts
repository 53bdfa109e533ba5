import type { CategoricalProfile } from '../../aggregates/profiles/profile.js';
import { alignCategories } from '../../metrics/alignment.js';
import { type Bar, type Charts, MOST_BARS } from '../charts.js';
import { RARE_CATEGORIES } from './bins.js';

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

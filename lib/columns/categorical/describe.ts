import type { CategoricalProfile } from '../../aggregates/profiles/profile.js';
import { categoryBins } from '../../metrics/category-bins.js';
import { contributors } from '../contributors.js';
import { type Crossed, type Description, NOTABLE_SHARE } from '../description.js';
import { nameText, namesText, percentText, shareMoveText } from '../wording.js';
import { RARE_CATEGORIES, labelledCategories } from './bins.js';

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
  const moves = contributors(labelledCategories(baseline, current), 10)
    .filter(({ label }) => !named.has(label))
    .map((bin) => ({ ...bin, share: Math.abs(bin.current - bin.baseline) }))
    // A new or vanished category moves the shares of all others, so a move no larger than its own is left out.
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

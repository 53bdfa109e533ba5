import type { CategoricalProfile } from '../../aggregates/profiles/profile.js';
import { categoryBins } from '../../metrics/category-bins.js';
import type { LabelledBins } from '../contributors.js';

export const RARE_CATEGORIES = '(other categories)';

export function labelledCategories(baseline: CategoricalProfile, current: CategoricalProfile): LabelledBins {
  const bins = categoryBins(baseline, current);
  return { ...bins, labelOf: (bin) => bins.values[bin] ?? RARE_CATEGORIES };
}

// A recurring category comes and goes, as a holiday does. `new_values` and `lost_values` would report it each time.
import type { Measurement } from '../../metrics/measurement.js';
import type { MetricHistory } from '../history.js';
import { type ThresholdPolicy, hasStaticBaseline } from '../policy.js';

/** Appearances after which a category counts as recurring. One may have been an incident, whose return is news. */
const LEAST_APPEARANCES = 2;
/** An appearance this many times larger than all before it is reported again. */
const MOST_GROWTH = 3;

/** By the category's checksum: how many of its appearances have ended, and its largest share. */
type CategoryHistory = Map<number, { appearances: number; largest: number }>;

function categoryHistoryOf(history: MetricHistory): CategoryHistory {
  const categories: CategoryHistory = new Map();
  history.forEach(({ category, categoryShare }, i) => {
    if (category === undefined) return;
    const { appearances, largest } = categories.get(category) ?? { appearances: 0, largest: 0 };
    const ended = i + 1 < history.length && history[i + 1].category !== category;
    categories.set(category, { appearances: appearances + Number(ended), largest: Math.max(largest, categoryShare) });
  });
  return categories;
}

function shareIfRecurring(categories: CategoryHistory, category: number | undefined, share: number): number {
  const known = category === undefined ? undefined : categories.get(category);
  return known && known.appearances >= LEAST_APPEARANCES && share <= MOST_GROWTH * known.largest ? share : 0;
}

/** The part of a measurement's value that is due to a category which had come and gone before, at about that size. */
export function recurringShare({ basis }: Measurement, history: MetricHistory, policy: ThresholdPolicy): number {
  // A category that the training data lacks is unknown to the model however often it comes.
  if (basis?.visitor === undefined || hasStaticBaseline(policy)) return 0;
  return shareIfRecurring(categoryHistoryOf(history), basis.visitor, basis.visit ?? 0);
}

/** Past values without the shares of recurring categories, which would raise the threshold and hide a new one. */
export function withoutRecurring(history: MetricHistory): number[] {
  const categories = categoryHistoryOf(history);
  return history.map(({ value, category, categoryShare }) =>
    Math.max(0, value - shareIfRecurring(categories, category, categoryShare)),
  );
}

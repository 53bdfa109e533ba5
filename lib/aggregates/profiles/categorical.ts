import type { CategoricalProfile, EmptyCells } from './profile.js';
import { canonicalCategory } from './spelling.js';
import { sum } from './tally.js';

/** What was lost before the counts arrived. */
export type Pool = Pick<CategoricalProfile, 'pooled' | 'countError' | 'keptError'>;

export function categoricalFromCounts(
  counts: ReadonlyMap<string, number>,
  cells: EmptyCells,
  limit: number,
): CategoricalProfile {
  return categoricalWithPool(counts, { pooled: 0, countError: 0, keptError: 0 }, cells, limit);
}

/**
 * Takes a database's most frequent categories with their exact counts, and the number of rows in all the others.
 * Send `limit` + 1 categories, with ties in ascending order, to get the very profile that all the counts would give.
 */
export function categoricalFromTop(
  top: ReadonlyMap<string, number>,
  pooled: number,
  cells: EmptyCells,
  limit: number,
): CategoricalProfile {
  let countError = pooled;
  for (const count of top.values()) if (count > 0) countError = Math.min(countError, count);
  return categoricalWithPool(top, { pooled, countError, keptError: 0 }, cells, limit);
}

/** Keeps the `limit` most frequent categories and adds the others to the pool. */
export function categoricalWithPool(
  counted: ReadonlyMap<string, number>,
  pool: Pool,
  { missing, invalid }: EmptyCells,
  limit: number,
): CategoricalProfile {
  const all = new Float64Array([...counted.values()]);
  const wrong = all.find((count) => !Number.isInteger(count) || count < 0);
  if (wrong !== undefined) throw new RangeError(`${wrong} is not a count of rows.`);
  const largestDropped = all.length > limit ? all.sort()[all.length - limit - 1] : 0;

  const above: string[] = [];
  const tied: string[] = [];
  for (const [value, count] of counted) {
    if (count > largestDropped) above.push(value);
    else if (count === largestDropped && count > 0) tied.push(value);
  }
  // Ties are settled by name, so the order of the rows cannot matter.
  const values = above.concat(tied.sort().slice(0, limit - above.length)).sort();
  const counts = new Float64Array(values.map((value) => counted.get(value) ?? 0));

  const count = sum(all) + pool.pooled;
  const pooled = count - sum(counts);
  return {
    type: 'categorical',
    count,
    missing,
    invalid,
    values,
    counts,
    exact: pooled === 0,
    pooled,
    countError: Math.max(pool.countError, largestDropped + pool.keptError),
    keptError: pool.keptError,
  };
}

/** Adds up the spellings of each category, which profiles stored by release 0.1.0 hold apart. */
export function withCanonicalCategories(profile: CategoricalProfile): CategoricalProfile {
  const { values, counts } = profile;
  if (values.every((value) => canonicalCategory(value) === value)) return profile;
  const merged = new Map<string, number>();
  values.map(canonicalCategory).forEach((value, i) => merged.set(value, (merged.get(value) ?? 0) + counts[i]));
  return categoricalWithPool(merged, profile, profile, Infinity);
}

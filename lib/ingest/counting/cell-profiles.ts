import { categoricalFromCounts } from '../../aggregates/profiles/categorical.js';
import { numericFromValues } from '../../aggregates/profiles/numeric.js';
import type { Profile } from '../../aggregates/profiles/profile.js';
import { firstNotFinite } from '../../aggregates/profiles/tally.js';
import { INVALID } from '../../formats/cells.js';

function countMissing(cells: Float64Array): number {
  let missing = 0;
  for (let at = firstNotFinite(cells); at < cells.length; at++) if (Number.isNaN(cells[at])) missing++;
  return missing;
}

/** It reorders `cells`. */
export function numericProfileOf(cells: Float64Array, limit: number): Profile {
  const missing = countMissing(cells);
  const profile = numericFromValues(cells, { missing, invalid: 0 }, limit);
  // It took every cell without a finite value for invalid, the missing ones too.
  profile.invalid -= missing;
  return profile;
}

/** `tallies` has a zero for each category, and is left so. */
export function categoricalProfileOf(
  codes: Float64Array,
  categories: string[],
  tallies: Int32Array,
  limit: number,
): Profile {
  const seen: number[] = [];
  const cells = { missing: 0, invalid: 0 };
  for (let at = 0; at < codes.length; at++) {
    const code = codes[at];
    if (code < INVALID) {
      if (tallies[code | 0]++ === 0) seen.push(code);
    } else if (code === INVALID) cells.invalid++;
    else cells.missing++;
  }
  const counts = new Map<string, number>();
  for (const code of seen) {
    counts.set(categories[code], tallies[code]);
    tallies[code] = 0;
  }
  return categoricalFromCounts(counts, cells, limit);
}

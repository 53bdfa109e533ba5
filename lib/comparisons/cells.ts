import { z } from 'zod';
import { categoricalFromCounts } from '../aggregates/profiles/categorical.js';
import { numericFromValues } from '../aggregates/profiles/numeric.js';
import type { CategoricalProfile, NumericProfile, ValueProfile } from '../aggregates/profiles/profile.js';
import { categoryOf, excerpt, missingValuesOf, numberOf } from '../formats/cells.js';

/** Items are not checked one by one: there may be millions, and each means what it would as a cell of an upload. */
export const cellsSchema = z.array(z.unknown()).min(1);

const NO_EXTRAS = missingValuesOf([]);

export function numericFromCells(cells: unknown[]): NumericProfile {
  const values = new Float64Array(cells.length);
  let [count, missing] = [0, 0];
  for (const cell of cells) {
    const value = numberOf(cell, NO_EXTRAS);
    if (Number.isFinite(value)) values[count++] = value;
    else if (Number.isNaN(value)) missing++;
  }
  return numericFromValues(values.subarray(0, count), { missing, invalid: cells.length - count - missing }, Infinity);
}

export function categoricalFromCells(cells: unknown[]): CategoricalProfile {
  const counts = new Map<string, number>();
  const others = { missing: 0, invalid: 0 };
  for (const cell of cells) {
    const category = categoryOf(cell, NO_EXTRAS);
    if (typeof category === 'string') counts.set(category, (counts.get(category) ?? 0) + 1);
    else others[category === null ? 'missing' : 'invalid']++;
  }
  return categoricalFromCounts(counts, others, Infinity);
}

/** The column types that can be given as a list of JSON cells. */
export const CELL_READERS = {
  numeric: { profileOf: numericFromCells, isInvalid: (cell: unknown) => numberOf(cell, NO_EXTRAS) === Infinity },
  categorical: {
    profileOf: categoricalFromCells,
    isInvalid: (cell: unknown) => categoryOf(cell, NO_EXTRAS) === undefined,
  },
};

export function invalidCellWarnings(field: string, cells: unknown[], { type, invalid }: ValueProfile): string[] {
  if (invalid === 0) return [];
  const index = cells.findIndex(CELL_READERS[type].isInvalid);
  return [
    `${field}: ${invalid} of ${cells.length} cells are invalid and were left out, such as ${excerpt(JSON.stringify(cells[index]))} at [${index}].`,
  ];
}

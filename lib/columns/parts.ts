// For a type whose profile is made of numeric and categorical ones. Only the whole counts empty cells.
import type { ByteReader, ByteWriter } from '../aggregates/bytes.js';
import { mergeCategorical, mergeNumeric } from '../aggregates/profiles/merge.js';
import { numericFromCounts } from '../aggregates/profiles/numeric.js';
import { readNumeric, readSummary, writeNumeric } from '../aggregates/profiles/profile-bytes.js';
import type { CategoricalProfile, EmptyCells, NumericProfile } from '../aggregates/profiles/profile.js';

export const NO_EMPTY_CELLS: EmptyCells = { missing: 0, invalid: 0 };

/** How often each key was met. */
export type Tally<Key> = Map<Key, number>;

export function addTo<Key>(tally: Tally<Key>, key: Key, count = 1): void {
  tally.set(key, (tally.get(key) ?? 0) + count);
}

export function numericPart(tally: Tally<number>, limit: number, valueOf = (key: number) => key): NumericProfile {
  return numericFromCounts(Array.from(tally.keys(), valueOf), [...tally.values()], NO_EMPTY_CELLS, limit);
}

export const mergeNumericParts = (parts: NumericProfile[], limit: number): NumericProfile =>
  mergeNumeric(parts, NO_EMPTY_CELLS, limit);

export const mergeCategoricalParts = (parts: CategoricalProfile[], limit: number): CategoricalProfile =>
  mergeCategorical(parts, NO_EMPTY_CELLS, limit);

export function writeNumericPart(writer: ByteWriter, part: NumericProfile): void {
  writer.integer(Number(!part.exact));
  writeNumeric(writer, part);
}

export function readNumericPart(reader: ByteReader): NumericProfile {
  const isSummary = reader.integer();
  const part = readNumeric(reader, NO_EMPTY_CELLS);
  return isSummary ? readSummary(reader, part) : part;
}

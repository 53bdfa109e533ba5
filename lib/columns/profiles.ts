// What is done with a profile of any type.
import { ByteReader, ByteWriter, CorruptProfileError } from '../aggregates/bytes.js';
import { type Profile, isValueProfile } from '../aggregates/profiles/profile.js';
import { COLUMN_TYPES, columnType } from './catalog.js';

const BY_TAG = new Map(COLUMN_TYPES.map(columnType).flatMap((type) => type.tags.map((tag) => [tag, type])));

/**
 * Adds up one or more profiles of the same type, then compresses once. Their order does not matter.
 * With a `limit` of Infinity nothing is lost.
 */
export function mergeProfiles<P extends Profile>(profiles: readonly P[], limit: number): P;
export function mergeProfiles(profiles: readonly Profile[], limit: number): Profile {
  if (profiles.length === 0) throw new RangeError('There are no profiles to merge.');
  const [{ type }] = profiles;
  const cells = { missing: 0, invalid: 0 };
  for (const profile of profiles) {
    if (profile.type !== type)
      throw new TypeError(`Profiles of the types ${type} and ${profile.type} cannot be merged.`);
    cells.missing += profile.missing;
    cells.invalid += profile.invalid;
  }
  const filled = profiles.filter(({ count }) => count > 0);
  return columnType(type).merge(filled, cells, limit);
}

/** A value and its count, as doubles. */
const BYTES_A_VALUE = 16;

/** The values that a profile holds, or as many as would take its memory. */
export const valuesIn = (profile: Profile): number =>
  isValueProfile(profile) ? profile.values.length : columnType(profile.type).bytesInMemory(profile) / BYTES_A_VALUE;

/** A tag that names the type and its layout, the missing and invalid cells, then what the type writes. */
export function encodeProfile(profile: Profile): Uint8Array {
  const type = columnType(profile.type);
  const writer = new ByteWriter();
  writer.integer(type.tagOf(profile));
  writer.integer(profile.missing);
  writer.integer(profile.invalid);
  type.write(writer, profile);
  return writer.written();
}

export function decodeProfile(bytes: Uint8Array): Profile {
  const reader = new ByteReader(bytes);
  const tag = reader.integer();
  const type = BY_TAG.get(tag);
  if (!type) throw new CorruptProfileError('a profile is of an unknown kind');
  const profile = type.read(reader, { missing: reader.integer(), invalid: reader.integer() }, tag);
  reader.end();
  return profile;
}

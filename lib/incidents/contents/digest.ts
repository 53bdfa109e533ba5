import type { Profile } from '../../aggregates/profiles/profile.js';
import { decodeProfile, encodeProfile, mergeProfiles } from '../../columns/profiles.js';

/** Of words, this keeps those in about 0.5% of short texts or more, in some 8 KB. */
const DIGEST_VALUES = 800;

/** A small copy of a profile that is more than a table of values, as text. */
export function digestOf(profile: Profile): string {
  return Buffer.from(encodeProfile(mergeProfiles([profile], DIGEST_VALUES))).toString('base64');
}

export const profileIn = (digest: string): Profile => decodeProfile(Buffer.from(digest, 'base64'));

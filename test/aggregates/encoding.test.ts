import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { CorruptProfileError, decodeBundle, encodeBundle, mergeEncoded } from '../../lib/columns/encoding.js';
import { mergeProfiles } from '../../lib/columns/profiles.js';
import { compareProfiles } from '../../lib/columns/compare.js';
import { anyCategories, anyLimit, anyNumbers, categories, numbers, SEEDED, uniformFrom } from './samples.js';

/** Bytes that users have stored. A new format gets a new fixture; this one must always open. */
const fixture = JSON.parse(readFileSync(new URL('format-1.json', import.meta.url), 'utf8'));
const stored = new Uint8Array(Buffer.from(fixture.base64, 'base64'));

const plain = (bundle) =>
  JSON.parse(
    JSON.stringify(Object.fromEntries(bundle), (_key, value) => (value instanceof Float64Array ? [...value] : value)),
  );

/** Damage with a right checksum reaches the checks behind it. */
function sealed(content) {
  const bytes = Buffer.from([...content, 0, 0, 0, 0]);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), content.length);
  return bytes;
}

const anyBundle = fc.tuple(anyNumbers, anyCategories, anyLimit).map(
  ([amounts, kinds, limit]) =>
    new Map([
      ['amount', numbers(amounts, limit)],
      ['kind', categories(kinds, limit)],
    ]),
);

describe('the encoding of profiles', () => {
  it('reads and writes the committed bytes of format 1', () => {
    expect(plain(decodeBundle(stored))).toEqual(fixture.profiles);
    expect(encodeBundle(decodeBundle(stored))).toEqual(stored);
  });

  it('gives back every profile, bit for bit', () => {
    const property = fc.property(anyBundle, (bundle) => {
      expect(decodeBundle(encodeBundle(bundle))).toEqual(bundle);
    });
    fc.assert(property, SEEDED);
  });

  it('gives back decimals of any length and size', () => {
    const digits = fc.array(fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.integer({ min: -(2 ** 50), max: 2 ** 50 })));
    const property = fc.property(digits, fc.nat(11), (all, decimals) => {
      const bundle = new Map([['x', numbers(all.map((whole) => Number(`${whole}e-${decimals}`)))]]);
      expect(decodeBundle(encodeBundle(bundle))).toEqual(bundle);
    });
    fc.assert(property, SEEDED);
  });

  it('merges bytes as it merges profiles, for the columns asked for', () => {
    const property = fc.property(anyBundle, anyBundle, anyLimit, (a, b, limit) => {
      const merged = decodeBundle(mergeEncoded([encodeBundle(a), encodeBundle(b)], limit, ['amount', 'absent']));
      expect(merged).toEqual(new Map([['amount', mergeProfiles([a.get('amount'), b.get('amount')], limit)]]));
    });
    fc.assert(property, { ...SEEDED, numRuns: 50 });
  });
});

describe('damaged bytes', () => {
  it('are refused when cut anywhere, or with any one byte changed', () => {
    for (let at = 0; at < stored.length; at++) {
      expect(() => decodeBundle(stored.subarray(0, at))).toThrow(CorruptProfileError);
      expect(() => decodeBundle(stored.with(at, stored[at] ^ (1 << (at % 8))))).toThrow(CorruptProfileError);
    }
  });

  it('name a format that this release does not know', () => {
    expect(() => decodeBundle(stored.with(0, 3))).toThrow('format 3, and this release reads formats 1 and 2');
  });

  it('with a right checksum are refused, or give profiles that can be merged, scored and stored', () => {
    const random = uniformFrom(9);
    const below = (bound) => Math.floor(random() * bound);
    const anyByte = () => [0, 1, 127, 128, 255, below(256), below(256)][below(7)];
    const originals = [...decodeBundle(stored)].map((column) => encodeBundle(new Map([column])).subarray(0, -4));
    const seen = { refused: 0, read: 0 };
    for (let round = 0; round < 10_000; round++) {
      const content = [...originals[round % originals.length]];
      for (let edits = 1 + below(2); edits > 0; edits--) {
        const bytes = random() < 0.2 ? Array(1 + below(9)).fill(255) : Array.from({ length: 1 + below(2) }, anyByte);
        content.splice(below(content.length), random() < 0.8 ? bytes.length : below(4), ...bytes);
      }
      let bundle;
      try {
        bundle = decodeBundle(sealed(content));
      } catch (error) {
        if (!(error instanceof CorruptProfileError)) throw error;
        seen.refused++;
        continue;
      }
      seen.read++;
      expect(decodeBundle(encodeBundle(bundle))).toEqual(bundle);
      for (const profile of bundle.values()) {
        const scores = Object.values(compareProfiles(profile, mergeProfiles([profile, profile], 16)));
        const figures = scores.flatMap((score) => (score.warnings ? [score.value, score.errorBound] : []));
        expect(figures.every(Number.isFinite), `round ${round}`).toBe(true);
      }
    }
    expect(Math.min(seen.refused, seen.read)).toBeGreaterThan(500);
  });
});

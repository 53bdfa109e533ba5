import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createVault } from '../../lib/platform/vault.js';

const vault = createVault('the key');

test('any text comes back, and never seals the same way twice', () => {
  const property = fc.property(fc.string({ unit: 'binary' }), (text) => {
    const sealed = vault.seal(text);
    expect(createVault('the key').open(sealed)).toBe(text);
    expect(vault.seal(text)).not.toBe(sealed);
  });
  fc.assert(property, { seed: 1 });
});

test('text sealed by the first release still opens', () => {
  expect(vault.open('v1.vw4m7Kht.cr3DPV-6-3qefLHXYSGyOEkiAXMahaM89syaw8uwooGocg2zayv0ctfMvT7jAFKXyQ')).toBe(
    'postgres://me:pw@db/x',
  );
});

test('a changed key is named as the cause', () => {
  expect(() => createVault('another').open(vault.seal('x'))).toThrow(/another DRIFTLINE_SECRET_KEY/);
});

test('damage is noticed wherever it is', () => {
  const [version, id, encoded] = vault.seal('a credential').split('.');
  const bytes = Buffer.from(encoded, 'base64url');
  for (let index = 0; index < bytes.length; index++) {
    const flipped = Buffer.from(bytes.map((byte, at) => (at === index ? byte ^ 1 : byte)));
    for (const damaged of [flipped, bytes.subarray(0, index)]) {
      expect(() => vault.open(`${version}.${id}.${damaged.toString('base64url')}`)).toThrow(/damaged/);
    }
  }
  expect(() => vault.open(`v2.${id}.${encoded}`)).toThrow(/newer release/);
});

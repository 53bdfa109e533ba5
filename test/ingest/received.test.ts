import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Utf8Check } from '../../lib/formats/utf8.js';
import { discard, receive, stampOf } from '../../lib/ingest/received.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { tempDir } from '../formats/read.js';

const cutAt = (bytes, cuts) => [0, ...cuts].map((from, at) => bytes.subarray(from, cuts[at]));

test('bytes in pieces are UTF-8 when the whole is, wherever they are cut', () => {
  const whole = fc.constantFrom(...'aé€😀').map((character) => [...Buffer.from(character)]);
  const broken = fc.constantFrom([0x80], [0xe9], [0xc3], [0xf0, 0x9f], [0xed, 0xa0, 0x80], [0xc0, 0x80]);
  const text = fc.array(fc.oneof({ arbitrary: whole, weight: 12 }, broken)).map((all) => Buffer.from(all.flat()));
  const met = { true: 0, false: 0 };
  const property = fc.property(text, fc.array(fc.nat(24)), (bytes, cuts) => {
    const check = new Utf8Check();
    for (const piece of cutAt(
      bytes,
      cuts.toSorted((a, b) => a - b),
    ))
      check.add(piece);
    expect(check.holds).toBe(isUtf8(bytes));
    met[`${check.holds}`]++;
  });
  fc.assert(property, { seed: 2007, numRuns: 2000 });
  expect(Math.min(met.true, met.false)).toBeGreaterThan(400);
});

test.each([
  ['that is UTF-8', Buffer.from('é'), true],
  ['whose last byte is not', Buffer.from('é', 'latin1'), false],
])('a body of many megabytes %s is hashed and checked whole while it arrives', async (_, last, utf8) => {
  const text = Array.from({ length: 1_000_000 }, (_, row) => `${row},€é\n`).join('');
  const bytes = Buffer.concat([Buffer.from(text), last]);
  const cuts = Array.from({ length: 200 }, (_, at) => 60_001 * (at + 1));
  const body = await receive(Readable.from(cutAt(bytes, cuts)), { tempDir, limits: DEFAULT_LIMITS });
  expect(body).toMatchObject({ utf8 });
  expect(await stampOf(body)).toBe(createHash('sha256').update(bytes).digest('base64url'));
  await discard(body);
});

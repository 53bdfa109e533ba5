/** Whole numbers below a bound, the same for the same seed. */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x2c1b3c6d);
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % bound;
  };
}

export const pick = (random, items) => items[random(items.length)];

/** Lengths and counts at the edges of what their fields can hold. */
export const EXTREMES = [
  '00',
  '01',
  '7f',
  '80',
  'ff',
  'ffff',
  'ffffff7f',
  'ffffffff',
  '00000080',
  'ffffffffffffff0f',
].map((hex) => Buffer.from(hex, 'hex'));

/** Long enough for work that grows with the square of a length to pass the cap on time. */
const LONGEST_RUN = 200_000;

/** A few edits of `sound`: bytes changed, cut out or repeated, and `tokens` put in. */
export function mutate(random, sound, tokens = EXTREMES) {
  let bytes = Buffer.from(sound);
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const [at, token] = [random(bytes.length + 1), Buffer.from(pick(random, tokens))];
    const piece = bytes.subarray(at, at + 1 + random(40));
    const repeated = (part) =>
      Buffer.alloc(part.length * random(Math.ceil(LONGEST_RUN / Math.max(1, part.length))), part.length ? part : 0);
    const [removed, added] = pick(random, [
      () => [1, Buffer.of(bytes[at] ^ (1 << random(8)))],
      () => [1, Buffer.of(random(256))],
      () => [token.length, token],
      () => [token.length, token],
      () => [0, token],
      () => [random(4) === 0 ? bytes.length : piece.length, Buffer.alloc(0)],
      () => [0, piece],
      () => [0, random(3) === 0 ? repeated(pick(random, [token, piece])) : token],
    ])();
    bytes = Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)]);
  }
  return bytes;
}

import fc from 'fast-check';
import { expect } from 'vitest';
import { categoricalFromCounts } from '../../lib/aggregates/profiles/categorical.js';
import { numericFromValues } from '../../lib/aggregates/profiles/numeric.js';

export const FULL = { missing: 0, invalid: 0 };
export const SEEDED = { seed: 2007, numRuns: 200 };

/** Uniform numbers strictly between 0 and 1, with 52 random bits, the same for the same seed. */
export function uniformFrom(seed) {
  let state = Math.imul(seed + 1, 0x2c1b3c6d);
  const bits = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 6;
  };
  return () => (bits() * 2 ** 26 + bits() + 0.5) / 2 ** 52;
}

export const normal = (random) => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());

export function draw(size, seed, next) {
  const random = uniformFrom(seed);
  const values = new Float64Array(size);
  for (let i = 0; i < size; i++) values[i] = next(random, i);
  return values;
}

/** Shapes that break simpler summaries. Each gives row `i`, moved by `shift` deviations or so. */
export const SHAPES = {
  normal: (random, _i, shift) => normal(random) + shift,
  'mostly zeros': (random, _i, shift) => (random() < 0.9 - shift / 10 ? 0 : Math.exp(normal(random))),
  'a tight cluster with junk': (random, _i, shift) => (random() < 0.03 ? random() : 1e9 + normal(random) + shift),
  'a 1e300 outlier': (random, i, shift) => (i === 7 && shift > 0 ? 1e300 : normal(random) + shift),
  'heavy tails': (random, _i, shift) => Math.tan(Math.PI * (random() - 0.5)) + shift,
  'a rising series': (random, i, shift) => i + random() + shift * 1.5e5,
};

export const numbers = (values, limit = Infinity) => numericFromValues(Float64Array.from(values), FULL, limit);

export function categories(values, limit = Infinity) {
  const counts = new Map();
  for (const value of values) counts.set(String(value), (counts.get(String(value)) ?? 0) + 1);
  return categoricalFromCounts(counts, FULL, limit);
}

export function chunks(values, count) {
  const edge = (i) => Math.floor((i * values.length) / count);
  return Array.from({ length: count }, (_, i) => values.slice(edge(i), edge(i + 1)));
}

export function expectClose(actual, expected, relative, label = '', absolute = 1e-300) {
  const tolerance = relative * Math.abs(expected) + absolute;
  expect.soft(Math.abs(actual - expected), `${label}: ${actual} against ${expected}`).toBeLessThanOrEqual(tolerance);
}

/** Doubles of every magnitude, mixed with a few that repeat. */
export const anyNumber = fc.oneof(
  fc.integer({ min: -5, max: 5 }),
  fc.integer({ min: -1e6, max: 1e6 }).map((thousandths) => thousandths / 1000),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
export const anyNumbers = fc.array(anyNumber, { minLength: 1, maxLength: 150, size: 'max' });

const anyCategory = fc.oneof(fc.constantFrom('a', 'b', '', 'None', '__proto__', '\ud800'), fc.string({ maxLength: 2 }));
export const anyCategories = fc.array(anyCategory, { minLength: 1, maxLength: 150, size: 'max' });

/** Each column type, with rows for it and the way to count them. */
export const TYPES = [
  { type: 'numeric', rows: anyNumbers, profile: numbers },
  { type: 'categorical', rows: anyCategories, profile: categories },
];

/** A limit that the rows above pass, or none. */
export const anyLimit = fc.constantFrom(16, 40, Infinity);

import { EXPONENT_BIAS, FRACTION_BITS, UPPER_WORD } from '../double-bits.js';

/** Steps to a factor of e. They tell 240 from 240.5, and their products add up exactly over 100 million rows. */
export const LEVEL_STEPS = 512;

// `Math.log` takes four times as long as a table of logarithms by the first bits of the fraction, and two terms of the
// series for the rest. Those are off by less than `DOUBT` steps, so only a value that near an edge needs the real one.
const TABLE_BITS = 10;
const DOUBT = 1e-6;
const LOGS = Float64Array.from({ length: 2 ** TABLE_BITS }, (_, bits) => Math.log1p(bits / 2 ** TABLE_BITS));
const RECIPROCALS = LOGS.map((_, bits) => 1 / (1 + bits / 2 ** TABLE_BITS));
const HALVINGS = Float64Array.from({ length: EXPONENT_BIAS + 1 }, (_, exponent) => 2 ** -exponent);
const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** A signed logarithm of a finite value, so that one a million times too large counts as about 14 deviations out. */
export function logLevel(value: number): number {
  const size = (double[0] = 1 + Math.abs(value));
  const word = words[UPPER_WORD];
  const exponent = (word >>> FRACTION_BITS) - EXPONENT_BIAS;
  const bits = (word >>> (FRACTION_BITS - TABLE_BITS)) & ((1 << TABLE_BITS) - 1);
  const rest = size * HALVINGS[exponent] * RECIPROCALS[bits] - 1;
  const near = (exponent * Math.LN2 + LOGS[bits] + rest * (1 - 0.5 * rest)) * LEVEL_STEPS + 0.5;
  let steps = (near - DOUBT) | 0;
  if (steps !== ((near + DOUBT) | 0)) steps = (Math.log(size) * LEVEL_STEPS + 0.5) | 0;
  // Without a branch, which values around 0 would make the processor guess wrong half the time.
  return ((1 - 2 * Number(value < 0)) * steps) | 0;
}

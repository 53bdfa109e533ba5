// The @stdlib version is off by up to 0.01 from a shape of about 1,000, which a χ² over many categories reaches.
import erfc from '@stdlib/math-base-special-erfc';
import gammaln from '@stdlib/math-base-special-gammaln';

/** From this shape on, two terms of Temme's expansion are exact to rounding, and the loops below grow long. */
const LARGE_SHAPE = 1e5;

export interface Tails {
  lower: number;
  upper: number;
}

/** The regularised incomplete gamma functions P(a, x) and Q(a, x). */
export function incompleteGamma(a: number, x: number): Tails {
  if (x <= 0) return { lower: 0, upper: 1 };
  if (x === Infinity) return { lower: 1, upper: 0 };
  if (a >= LARGE_SHAPE) return uniformExpansion(a, x);
  const front = Math.exp(logGammaKernel(a)(x));
  if (x < a + 1) {
    const lower = Math.min(1, front * powerSeries(a, x));
    return { lower, upper: 1 - lower };
  }
  const upper = front === 0 ? 0 : front * continuedFraction(a, x);
  return { lower: 1 - upper, upper };
}

/** x → ln(xᵃ·e⁻ˣ / Γ(a)). For a large shape the three terms nearly cancel, so Stirling's series takes that out first. */
export function logGammaKernel(a: number): (x: number) => number {
  if (a < 100) {
    const front = -gammaln(a);
    return (x) => (x === Infinity ? -Infinity : front + a * Math.log(x) - x);
  }
  const front = Math.log(a / (2 * Math.PI)) / 2 - 1 / (12 * a) + 1 / (360 * a ** 3) - 1 / (1260 * a ** 5);
  return (x) => (x === Infinity ? -Infinity : front - a * deviance(a, x));
}

/** λ − 1 − ln λ, for λ = x/a. */
function deviance(a: number, x: number): number {
  const excess = (x - a) / a;
  if (Math.abs(excess) > 0.01) return excess - Math.log(x / a);
  let total = 0;
  for (let k = 10; k >= 2; k--) total = 1 / k - excess * total;
  return excess * excess * total;
}

/** DLMF 8.7.1. */
function powerSeries(a: number, x: number): number {
  let total = 1 / a;
  for (let k = 1, term = total; term > total * Number.EPSILON; k++) total += term *= x / (a + k);
  return total;
}

/** Legendre's fraction, by Lentz's method. Its denominators stay positive for x ≥ a + 1. */
function continuedFraction(a: number, x: number): number {
  let base = x + 1 - a;
  let backward = 1 / base;
  let forward = Infinity;
  let value = backward;
  for (let k = 1, change = 0; Math.abs(change - 1) > 4 * Number.EPSILON; k++) {
    const numerator = k * (a - k);
    base += 2;
    backward = 1 / (base + numerator * backward);
    forward = base + numerator / forward;
    change = backward * forward;
    value *= change;
  }
  return value;
}

/** Temme's expansion, DLMF 8.12, with its coefficients as series in η. Wherever η is not small, the tail is 0. */
function uniformExpansion(a: number, x: number): Tails {
  const exponent = a * deviance(a, x);
  if (exponent > 745) return x < a ? { lower: 0, upper: 1 } : { lower: 1, upper: 0 };
  const z = Math.sign(x - a) * Math.sqrt(exponent);
  const eta = z * Math.sqrt(2 / a);
  const c0 = -1 / 3 + eta / 12 - (2 * eta ** 2) / 135 + eta ** 3 / 864 + eta ** 4 / 2835 - (139 * eta ** 5) / 777_600;
  const c1 = -1 / 540 - eta / 288 + eta ** 2 / 378;
  const rest = (Math.exp(-exponent) / Math.sqrt(2 * Math.PI * a)) * (c0 + c1 / a);
  return { lower: Math.max(0, erfc(-z) / 2 - rest), upper: Math.max(0, erfc(z) / 2 + rest) };
}

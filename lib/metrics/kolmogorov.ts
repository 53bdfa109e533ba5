// The distribution of the Kolmogorov–Smirnov statistic. Which method serves where follows Simard and L'Ecuyer (2011),
// as in SciPy, so that the p-values agree with it.
import gammaln from '@stdlib/math-base-special-gammaln';
import { EXACT_SAMPLE, exactTwoSampleP } from './lattice-paths.js';

/** The chance of a gap of at least `d` between samples of `n` and `m` values from one continuous distribution. */
export function twoSampleP(d: number, n: number, m: number): number {
  if (d <= 0) return 1;
  if (n <= EXACT_SAMPLE && m <= EXACT_SAMPLE) return exactTwoSampleP(Math.round(d * n * m), n, m);
  return oneSampleP(d, roundHalfToEven((n * m) / (n + m)));
}

/** The chance of a gap of at least `d` between `n` values and the distribution they came from. */
export function oneSampleP(d: number, n: number): number {
  if (d >= 1) return 0;
  if (n * d <= 0.5) return 1;
  const spread = n * d * d;
  // Far out, a sample all but never crosses on both sides, so the two one-sided chances add up.
  if (d >= 0.5 || (n <= 140 ? spread > 4 : spread >= 2.2)) {
    return d < 0.5 && spread >= 370 ? 0 : Math.min(1, 2 * oneSidedTail(d, n));
  }
  const small = n <= 140 || (n <= 1000 && n * d ** 1.5 <= 1.4);
  return Math.min(1, Math.max(0, 1 - (small ? durbinCdf(d, n) : pelzGoodCdf(d, n))));
}

function roundHalfToEven(x: number): number {
  return x % 2 === 0.5 ? Math.floor(x) : Math.round(x);
}

/** Birnbaum and Tingey's sum for a gap on one given side. */
function oneSidedTail(d: number, n: number): number {
  if (n > 1e6) return Math.exp(-((6 * n * d + 1) ** 2) / (18 * n));
  const last = n * (1 - d);
  // The terms form a smooth bell that vanishes at both ends, so evenly spaced ones add up to the same.
  const stride = Math.max(1, Math.floor(last / 128));
  const front = Math.log(d * stride) + gammaln(n + 1);
  let total = 0;
  for (let j = 0; j < last; j += stride) {
    const height = d + j / n;
    if (height >= 1) break;
    const orders = front - gammaln(j + 1) - gammaln(n - j + 1);
    total += Math.exp(orders + (j - 1) * Math.log(height) + (n - j) * Math.log1p(-height));
  }
  return total;
}

/** Durbin's exact formula, n!/nⁿ times the central entry of Hⁿ, with H as Marsaglia, Tsang and Wang (2003) give it. */
function durbinCdf(d: number, n: number): number {
  const k = Math.ceil(n * d);
  const h = k - n * d;
  const size = 2 * k - 1;
  const inverseFactorials = [1];
  for (let i = 1; i <= size; i++) inverseFactorials.push(inverseFactorials[i - 1] / i);

  const matrix = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= Math.min(row + 1, size - 1); column++) {
      const steps = row - column + 1;
      const [atLeft, atBottom] = [Number(column === 0), Number(row === size - 1)];
      const corner = atLeft * atBottom * Math.max(0, 2 * h - 1) ** size;
      matrix[row * size + column] = (1 - (atLeft + atBottom) * h ** steps + corner) * inverseFactorials[steps];
    }
  }

  let [vector, next] = [new Float64Array(size), new Float64Array(size)];
  vector[k - 1] = 1;
  for (let step = 1; step <= n; step++) {
    for (let row = 0; row < size; row++) {
      const width = Math.min(row + 2, size);
      let total = 0;
      for (let column = 0; column < width; column++) total += matrix[row * size + column] * vector[column];
      next[row] = (total * step) / n;
    }
    [vector, next] = [next, vector];
  }
  return vector[k - 1];
}

/** Pelz and Good's expansion in powers of 1/√n (1976). */
function pelzGoodCdf(d: number, n: number): number {
  const z = d * Math.sqrt(n);
  const s = z * z;
  const terms = [0, 0, 0, 0];
  for (let k = 1; k <= 1 + 6 * z; k++) {
    const u = (Math.PI * (k - 0.5)) ** 2;
    const atHalf = Math.exp(-u / (2 * s));
    terms[0] += atHalf / z;
    terms[1] += (atHalf * (u - s)) / (6 * s * s);
    terms[2] += (atHalf * (6 * s ** 3 + 2 * s * s + (2 * s * s - 5 * s) * u + (1 - 2 * s) * u * u)) / (72 * z ** 7);
    const cubic = (5 - 30 * s) * u ** 3 + (212 * s * s - 60 * s) * u * u + (135 * s * s - 96 * s ** 3) * u;
    terms[3] += (atHalf * (cubic - 30 * s ** 3 - 90 * s ** 4)) / (6480 * s ** 5);

    const v = (Math.PI * k) ** 2;
    const atWhole = Math.exp(-v / (2 * s));
    terms[2] -= (atWhole * v) / (36 * z ** 3);
    terms[3] += (atWhole * v * (3 * s - v)) / (216 * s ** 3);
  }
  return Math.sqrt(2 * Math.PI) * terms.reduce((total, term, order) => total + term / n ** (order / 2), 0);
}

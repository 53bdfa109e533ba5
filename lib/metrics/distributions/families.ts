import betainc from '@stdlib/math-base-special-betainc';
import betaln from '@stdlib/math-base-special-betaln';
import erfc from '@stdlib/math-base-special-erfc';
import erfcinv from '@stdlib/math-base-special-erfcinv';
import gammaln from '@stdlib/math-base-special-gammaln';
import { solveRising } from './bisection.js';
import type { Distribution } from './schema.js';
import { incompleteGamma, logGammaKernel } from './incomplete-gamma.js';

/** The functions of a continuous distribution. They take any finite x, inside its support or not. */
export interface Theoretical {
  support: [lowest: number, highest: number];
  /** A logarithm, because far tails underflow. */
  logDensity(x: number): number;
  cdf(x: number): number;
  /** For a share strictly between 0 and 1. */
  quantile(share: number): number;
}

export function theoreticalOf(distribution: Distribution): Theoretical {
  switch (distribution.name) {
    case 'normal':
      return normal(distribution.mean, distribution.sd);
    case 'uniform':
      return uniform(distribution.min, distribution.max);
    case 'lognormal':
      return lognormal(distribution.mu, distribution.sigma);
    case 'gamma':
      return gamma(distribution.shape, distribution.scale);
    case 'loggamma':
      return loggamma(distribution.shape, distribution.scale);
    case 'beta':
      return beta(distribution.alpha, distribution.beta);
    case 'chisquare':
      return gamma(distribution.df / 2, 2);
    case 'exponential':
      return exponential(distribution.rate);
  }
}

/** Below this, eˣ underflows. */
const LEAST_EXPONENT = -700;

function normal(mean: number, sd: number): Theoretical {
  const standardised = (x: number) => ((x / 2 - mean / 2) / sd) * 2;
  const front = -Math.log(sd) - Math.log(2 * Math.PI) / 2;
  return {
    support: [-Infinity, Infinity],
    logDensity: (x) => front - standardised(x) ** 2 / 2,
    cdf: (x) => erfc(-standardised(x) * Math.SQRT1_2) / 2,
    quantile: (share) => mean - sd * (Math.SQRT2 * erfcinv(2 * share)),
  };
}

function uniform(min: number, max: number): Theoretical {
  const unit = Number.isFinite(max - min) ? 1 : 0.5;
  const width = max * unit - min * unit;
  const height = Math.log(unit) - Math.log(width);
  return {
    support: [min, max],
    logDensity: (x) => (x < min || x > max ? -Infinity : height),
    cdf: (x) => Math.min(1, Math.max(0, (x * unit - min * unit) / width)),
    quantile: (share) => (min * unit + share * width) / unit,
  };
}

function lognormal(mu: number, sigma: number): Theoretical {
  const ofLogarithm = normal(mu, sigma);
  return {
    support: [0, Infinity],
    logDensity: (x) => (x <= 0 ? -Infinity : ofLogarithm.logDensity(Math.log(x)) - Math.log(x)),
    cdf: (x) => (x <= 0 ? 0 : ofLogarithm.cdf(Math.log(x))),
    quantile: (share) => Math.exp(ofLogarithm.quantile(share)),
  };
}

function exponential(rate: number): Theoretical {
  return {
    support: [0, Infinity],
    logDensity: (x) => (x < 0 ? -Infinity : Math.log(rate) - rate * x),
    cdf: (x) => (x <= 0 ? 0 : -Math.expm1(-rate * x)),
    quantile: (share) => -Math.log1p(-share) / rate,
  };
}

function gamma(shape: number, scale: number): Theoretical {
  const kernel = logGammaKernel(shape);
  const atZero = shape === 1 ? -Math.log(scale) : (1 - shape) * Infinity;
  return {
    support: [0, Infinity],
    logDensity: (x) => (x > 0 ? kernel(x / scale) - Math.log(x) : x === 0 ? atZero : -Infinity),
    cdf: (x) => incompleteGamma(shape, x / scale).lower,
    quantile: (share) => scale * Math.exp(loggamma(shape, 1).quantile(share)),
  };
}

function loggamma(shape: number, scale: number): Theoretical {
  const kernel = logGammaKernel(shape);
  const shift = Math.log(scale);
  const standardCdf = (t: number) =>
    t < LEAST_EXPONENT ? Math.exp(shape * t - gammaln(shape + 1)) : incompleteGamma(shape, Math.exp(t)).lower;
  return {
    support: [-Infinity, Infinity],
    logDensity: (x) =>
      x - shift < LEAST_EXPONENT ? shape * (x - shift) - gammaln(shape) : kernel(Math.exp(x - shift)),
    cdf: (x) => standardCdf(x - shift),
    quantile: (share) =>
      shift + solveRising(standardCdf, share, Math.log(share) / shape - 1, Math.log(2 * shape + 100)),
  };
}

function beta(alpha: number, beta: number): Theoretical {
  const front = -betaln(alpha, beta);
  const power = (exponent: number, logarithm: number) => (exponent === 0 ? 0 : exponent * logarithm);
  const cdf = (x: number) => (x <= 0 ? 0 : x >= 1 ? 1 : betainc(x, alpha, beta));
  return {
    support: [0, 1],
    logDensity: (x) =>
      x < 0 || x > 1 ? -Infinity : front + power(alpha - 1, Math.log(x)) + power(beta - 1, Math.log1p(-x)),
    cdf,
    quantile: (share) => Math.exp(solveRising((t) => cdf(Math.exp(t)), share, LEAST_EXPONENT, 0)),
  };
}

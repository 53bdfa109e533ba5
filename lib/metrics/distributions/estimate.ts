import digamma from '@stdlib/math-base-special-digamma';
import { weightedMoments } from '../../aggregates/profiles/moments.js';
import type { Moments } from '../../aggregates/profiles/profile.js';
import { solveRising } from './bisection.js';
import { type Distribution, distributionSchema, type PartialDistribution } from './schema.js';

/** Ascending values with positive weights that add up to `total`: a profile, or a density curve. */
export interface Sample extends Moments {
  values: Float64Array;
  weights: Float64Array;
  total: number;
  min: number;
  max: number;
}

/** The distribution with all its parameters, or why the data allows none. */
export type Estimate = { distribution: Distribution } | { problem: string };

type Named<Name> = Extract<PartialDistribution, { name: Name }>;

/** Logarithms that lie beyond every shape that the schema allows. */
const LOG_SHAPE_RANGE = [-20, 35] as const;

/**
 * Makes a function that fills in missing parameters by maximum likelihood, holding the given ones fixed. A value on
 * the edge of the support, such as 0 for gamma, leaves the likelihood without a maximum; then moments are matched.
 */
export function estimatorFor(data: Sample): (partial: PartialDistribution) => Estimate {
  const sample = withLogarithms(data);
  return (partial) => {
    const given = distributionSchema.safeParse(partial);
    if (given.success) return { distribution: given.data };
    const problem = outsideSupport(partial.name, data);
    if (problem) return { problem };
    const estimated = distributionSchema.safeParse({ name: partial.name, ...parametersOf(partial, sample) });
    if (estimated.success) return { distribution: estimated.data };
    return { problem: data.min === data.max ? 'all values are the same' : 'no parameters in its range suit the data' };
  };
}

function outsideSupport(name: Distribution['name'], { min, max }: Sample): string | undefined {
  if (name === 'normal' || name === 'uniform' || name === 'loggamma') return undefined;
  if (name === 'beta') return min < 0 || max > 1 ? 'it needs values from 0 to 1' : undefined;
  if (name === 'lognormal') return min <= 0 ? `it needs values above 0, and the smallest is ${min}` : undefined;
  return min < 0 ? `it needs values of at least 0, and the smallest is ${min}` : undefined;
}

interface LogSample extends Sample {
  /** Moments of ln x, worked out once for all the distributions that need them. */
  logarithms(): Moments;
}

function withLogarithms(sample: Sample): LogSample {
  let moments: Moments | undefined;
  const logarithms = () => (moments ??= weightedMoments(logarithmsOf(sample.values), sample.weights));
  return { ...sample, logarithms };
}

/** A loop, because `map` boxes every double. */
function logarithmsOf(values: Float64Array): Float64Array {
  const logarithms = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) logarithms[i] = Math.log(values[i]);
  return logarithms;
}

function meanOf({ values, weights, total }: Sample, term: (x: number) => number): number {
  let weighted = 0;
  for (let i = 0; i < values.length; i++) weighted += weights[i] * term(values[i]);
  return weighted / total;
}

function parametersOf(partial: PartialDistribution, sample: LogSample): Record<string, number> {
  switch (partial.name) {
    case 'normal': {
      const [mean, sd] = centreAndSpread(sample, partial.mean, partial.sd);
      return { mean, sd };
    }
    case 'uniform':
      return { min: partial.min ?? sample.min, max: partial.max ?? sample.max };
    case 'lognormal': {
      const [mu, sigma] = centreAndSpread(sample.logarithms(), partial.mu, partial.sigma);
      return { mu, sigma };
    }
    case 'gamma':
      return gammaParameters(partial, sample);
    case 'loggamma':
      return loggammaParameters(partial, sample);
    case 'beta':
      return betaParameters(partial, sample);
    case 'chisquare':
      return { df: 2 * gammaParameters({ name: 'gamma', scale: 2 }, sample).shape };
    case 'exponential':
      return { rate: 1 / sample.mean };
  }
}

function centreAndSpread({ mean, deviation }: Moments, centre = mean, spread?: number): [number, number] {
  return [centre, spread ?? Math.hypot(deviation, mean - centre)];
}

function solveShape(rising: (shape: number) => number, target: number): number {
  return Math.exp(solveRising((logShape) => rising(Math.exp(logShape)), target, ...LOG_SHAPE_RANGE));
}

/** The likeliest gamma shape, from the mean of ln x and the logarithm of the mean of x. */
function gammaShape(meanOfLog: number, logOfMean: number, scale: number | undefined): number {
  if (scale !== undefined) return solveShape(digamma, meanOfLog - Math.log(scale));
  // With no spread there is no maximum, and rounding must not make one up.
  if (logOfMean - meanOfLog < 1e-13) return Infinity;
  return solveShape((shape) => digamma(shape) - Math.log(shape), meanOfLog - logOfMean);
}

function gammaParameters({ shape, scale }: Named<'gamma'>, sample: LogSample): { shape: number; scale: number } {
  const { mean, deviation, min } = sample;
  if (min > 0) shape ??= gammaShape(sample.logarithms().mean, Math.log(mean), scale);
  shape ??= scale === undefined ? (mean / deviation) ** 2 : mean / scale;
  return { shape, scale: scale ?? mean / shape };
}

function loggammaParameters({ shape, scale }: Named<'loggamma'>, sample: Sample): { shape: number; scale: number } {
  // Taking out the largest value keeps eˣ finite.
  const logOfMean = sample.max + Math.log(meanOf(sample, (x) => Math.exp(x - sample.max)));
  shape ??= gammaShape(sample.mean, logOfMean, scale);
  return { shape, scale: scale ?? Math.exp(logOfMean - Math.log(shape)) };
}

function betaParameters({ alpha, beta }: Named<'beta'>, sample: LogSample): { alpha: number; beta: number } {
  const { mean, deviation, min, max } = sample;
  if (min === 0 || max === 1) {
    alpha ??= beta === undefined ? mean * ((mean * (1 - mean)) / deviation ** 2 - 1) : (beta * mean) / (1 - mean);
    return { alpha, beta: beta ?? (alpha * (1 - mean)) / mean };
  }
  const meanOfLog = sample.logarithms().mean;
  const meanOfLogRest = meanOf(sample, (x) => Math.log1p(-x));
  const expectedLog = (own: number, other: number) => digamma(own) - digamma(own + other);
  const betaFor = (a: number) => beta ?? solveShape((b) => expectedLog(b, a), meanOfLogRest);
  // The likelihood is concave, so its slope in alpha, along the best beta for each, crosses zero once.
  alpha ??= Math.exp(solveRising((t) => expectedLog(Math.exp(t), betaFor(Math.exp(t))), meanOfLog, -20, 17));
  return { alpha, beta: betaFor(alpha) };
}

import { extremesOf, momentsOf } from '../../aggregates/profiles/moments.js';
import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { type Curve, curveOf, divergenceFromCurve } from './curve.js';
import { type Distribution, distributionSchema, type PartialDistribution } from './schema.js';
import { estimatorFor, type Sample } from './estimate.js';
import { theoreticalOf } from './families.js';
import { type CompareOptions, compareWithDistribution } from '../catalog.js';

export interface Fit {
  /** With every parameter, unless it could not be fitted. */
  distribution: PartialDistribution;
  /** Without a fit, only the metric that ranks is here, and its value is null. */
  metrics: Record<string, { value: number | null; pValue?: number }>;
  /** For points: the distribution's mass within their range. */
  coverage?: number;
  /** For values. `errorBound` is that of `ks`. */
  exact?: boolean;
  errorBound?: number;
  warnings: string[];
}

/** With less coverage, the points say too little about a distribution to rank it among the others. */
const FULL_COVERAGE = 0.99;

const ESTIMATED_WARNING = 'Parameters were estimated from the same values, so the p-value is too high.';

/** Scores values against each distribution, closest by `ks` first. */
export function fitProfile(
  profile: NumericProfile,
  distributions: readonly PartialDistribution[],
  options: CompareOptions = {},
): Fit[] {
  const { values, counts, count } = profile;
  if (count === 0) return distributions.map((partial) => unfitted(partial, 'ks', 'there are no values'));
  const sample = { values, weights: counts, total: count, ...momentsOf(profile), ...extremesOf(profile) };
  return fitEach(sample, distributions, 'ks', (distribution, estimated) => {
    const metrics: Fit['metrics'] = {};
    for (const [name, score] of Object.entries(compareWithDistribution(distribution, profile, options))) {
      if (typeof score === 'string') continue;
      metrics[name] =
        score.pValue === undefined ? { value: score.value } : { value: score.value, pValue: score.pValue };
    }
    const warnings = [...supportWarnings(distribution, sample), ...(estimated ? [ESTIMATED_WARNING] : [])];
    return { distribution, metrics, exact: profile.exact, errorBound: profile.rankError / count, warnings };
  });
}

/** Scores points on a density curve against each distribution, closest by `kl` first. */
export function fitPoints(
  xs: ArrayLike<number>,
  ys: ArrayLike<number>,
  distributions: readonly PartialDistribution[],
): Fit[] {
  const curve = curveOf(xs, ys);
  if (!curve) {
    const problem = 'a curve needs at least two points with different x and y above 1e-10';
    return distributions.map((partial) => unfitted(partial, 'kl', problem));
  }
  return fitEach(curve, distributions, 'kl', (distribution) => fitCurve(distribution, curve));
}

function fitCurve(distribution: Distribution, curve: Curve): Fit {
  const theoretical = theoreticalOf(distribution);
  const coverage = Math.max(0, theoretical.cdf(curve.max) - theoretical.cdf(curve.min));
  const value = coverage > 0 ? (divergenceFromCurve(theoretical, curve) ?? null) : null;
  const warnings = supportWarnings(distribution, curve);
  const range = `The points, from ${curve.min} to ${curve.max},`;
  if (value === null) warnings.push(`${range} miss this distribution, so kl has no value.`);
  else if (coverage < FULL_COVERAGE) {
    const percent = Math.floor(coverage * 1000) / 10;
    warnings.push(`${range} cover only ${percent}% of this distribution, and kl describes that part alone.`);
  }
  return { distribution, metrics: { kl: { value } }, coverage, warnings };
}

function fitEach(
  sample: Sample,
  distributions: readonly PartialDistribution[],
  rankedBy: string,
  score: (distribution: Distribution, estimated: boolean) => Fit,
): Fit[] {
  const estimate = estimatorFor(sample);
  const fits = distributions.map((partial) => {
    const estimated = estimate(partial);
    if ('problem' in estimated) return unfitted(partial, rankedBy, estimated.problem);
    return score(estimated.distribution, !distributionSchema.safeParse(partial).success);
  });
  const tier = (fit: Fit) => (fit.metrics[rankedBy].value === null ? 2 : Number((fit.coverage ?? 1) < FULL_COVERAGE));
  const distance = (fit: Fit) => fit.metrics[rankedBy].value ?? 0;
  return fits.sort((a, b) => tier(a) - tier(b) || distance(a) - distance(b));
}

function unfitted(distribution: PartialDistribution, rankedBy: string, problem: string): Fit {
  const warnings = [`The ${distribution.name} distribution cannot be fitted: ${problem}.`];
  return { distribution, metrics: { [rankedBy]: { value: null } }, warnings };
}

function supportWarnings(distribution: Distribution, { min, max }: Sample): string[] {
  const [lowest, highest] = theoreticalOf(distribution).support;
  if (min < lowest) return [`The data goes down to ${min}, but this distribution has nothing below ${lowest}.`];
  if (max > highest) return [`The data goes up to ${max}, but this distribution has nothing above ${highest}.`];
  return [];
}

import { z } from 'zod';

const real = z.number();
const positive = z.number().positive();
/** Past these ranges a distribution is a spike or a normal curve in all but name, and its CDF loses its digits. */
const gammaShape = z.number().min(1e-6).max(1e12);
const betaShape = z.number().min(1e-6).max(1e7);

const normal = z.strictObject({ name: z.literal('normal'), mean: real, sd: positive });
const uniform = z.strictObject({ name: z.literal('uniform'), min: real, max: real });
const lognormal = z.strictObject({ name: z.literal('lognormal'), mu: real, sigma: positive });
const gamma = z.strictObject({ name: z.literal('gamma'), shape: gammaShape, scale: positive });
const loggamma = z.strictObject({ name: z.literal('loggamma'), shape: gammaShape, scale: positive });
const beta = z.strictObject({ name: z.literal('beta'), alpha: betaShape, beta: betaShape });
const chisquare = z.strictObject({ name: z.literal('chisquare'), df: gammaShape });
const exponential = z.strictObject({ name: z.literal('exponential'), rate: positive });

const ordered = ({ min = -Infinity, max = Infinity }: { min?: number; max?: number }) => min < max;
const disordered = { path: ['max'], error: 'must be greater than min' };

export const distributionSchema = z.discriminatedUnion('name', [
  normal,
  uniform.refine(ordered, disordered),
  lognormal,
  gamma,
  loggamma,
  beta,
  chisquare,
  exponential,
]);

/** For fitting: the parameters that are left out are estimated. */
export const partialDistributionSchema = z.discriminatedUnion('name', [
  normal.partial({ mean: true, sd: true }),
  uniform.partial({ min: true, max: true }).refine(ordered, disordered),
  lognormal.partial({ mu: true, sigma: true }),
  gamma.partial({ shape: true, scale: true }),
  loggamma.partial({ shape: true, scale: true }),
  beta.partial({ alpha: true, beta: true }),
  chisquare.partial({ df: true }),
  exponential.partial({ rate: true }),
]);

export type Distribution = z.infer<typeof distributionSchema>;
export type PartialDistribution = z.infer<typeof partialDistributionSchema>;

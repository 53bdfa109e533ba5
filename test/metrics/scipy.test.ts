import { describe, expect, it } from 'vitest';
import { fitProfile } from '../../lib/metrics/distributions/fit.js';
import { incompleteGamma } from '../../lib/metrics/distributions/incomplete-gamma.js';
import { oneSampleP } from '../../lib/metrics/kolmogorov.js';
import { theoreticalOf } from '../../lib/metrics/distributions/families.js';
import { compareProfiles } from '../../lib/columns/compare.js';
import { compareWithDistribution } from '../../lib/metrics/catalog.js';
import { expectClose, numbers } from '../aggregates/samples.js';
import table from './scipy-table.json' with { type: 'json' };

describe(`agreement with SciPy ${table.scipy}`, () => {
  it.each(table.laws)('density, CDF, quantile and one-sample test of $distribution', (row) => {
    const law = theoreticalOf(row.distribution);
    for (const [share, x, density, cdf] of row.points) {
      expectClose(Math.exp(law.logDensity(x)), density, 1e-9, `density at ${x}`);
      expectClose(law.cdf(x), cdf, 1e-9, `CDF at ${x}`);
      expectClose(law.quantile(share), x, 1e-9, `quantile ${share}`);
    }
    const { ks } = compareWithDistribution(row.distribution, numbers(row.sample));
    expectClose(ks.value, row.ks, 1e-9, 'ks');
    expectClose(ks.pValue, row.p, 1e-6, 'p');
  });

  it('one-sample p-values, on both sides of each change of method', () => {
    for (const [n, d, p] of table.oneSample) expectClose(oneSampleP(d, n), p, 1e-6, `n ${n}, d ${d}`);
  });

  it('two-sample statistics and p-values, exact and asymptotic', () => {
    for (const [n, m, shift, d, p] of table.twoSample) {
      const baseline = numbers(Array.from({ length: n }, (_, i) => i));
      const current = numbers(Array.from({ length: m }, (_, i) => (i / m + shift) * n));
      const { ks } = compareProfiles(baseline, current);
      expectClose(ks.value, d, 1e-9, `ks of ${n}, ${m}, ${shift}`);
      expectClose(ks.pValue, p, 1e-6, `p of ${n}, ${m}, ${shift}`);
    }
  });

  it('χ² p-values, from 2 categories to 250,001', () => {
    for (const [df, x, p] of table.chiSquare) expectClose(incompleteGamma(df / 2, x / 2).upper, p, 1e-9, `df ${df}`);
  });

  const [{ sample, fits }] = table.estimates;
  it.each(fits)('maximum-likelihood parameters for %j', (given, estimated) => {
    const [{ distribution }] = fitProfile(numbers(sample), [given]);
    expect(distribution).toMatchObject(given);
    for (const [name, value] of Object.entries(estimated)) expectClose(distribution[name], value, 1e-7, name);
  });
});

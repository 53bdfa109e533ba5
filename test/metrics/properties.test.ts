import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareProfiles, metricsFor } from '../../lib/columns/compare.js';
import { nullRate } from '../../lib/metrics/definitions/null-rate.js';
import { volume } from '../../lib/metrics/definitions/volume.js';
import { anyLimit, draw, expectClose, normal, numbers, SEEDED, TYPES } from '../aggregates/samples.js';

const UNBOUNDED = ['kl', 'kl_binned', 'psi', 'wasserstein', 'wasserstein_norm', 'shift'];
/** Numeric bins come from the baseline, so binned metrics are symmetric only over given edges. */
const SYMMETRIC = ['ks', 'psi', 'js', 'hellinger', 'wasserstein', 'cramers_v', 'tv', 'linf', 'top_share'];
/** The metrics whose `errorBound` is on the value itself. */
const BOUNDED = ['ks', 'wasserstein', 'wasserstein_norm', 'tv', 'linf', 'new_values', 'lost_values', 'top_share'];

const scored = (outcomes) => Object.entries(outcomes).filter(([, outcome]) => outcome !== 'too_many_values');
const anyBins = fc.oneof(fc.integer({ min: 2, max: 30 }), fc.constant([-1, 0, 2.5]));

describe.each(TYPES)('$type metrics', ({ type, rows, profile }) => {
  it('score a profile against itself 0, with p = 1', () => {
    const property = fc.property(rows, anyLimit, anyBins, (values, limit, bins) => {
      const outcomes = compareProfiles(profile(values, limit), profile(values, limit), { bins });
      expect([...Object.keys(outcomes), 'null_rate']).toEqual(metricsFor(type));
      expect(scored(outcomes).filter(([, { value, pValue = 1 }]) => value !== 0 || pValue !== 1)).toEqual([]);
    });
    fc.assert(property, SEEDED);
  });

  it('are finite and within their ranges', () => {
    const property = fc.property(rows, rows, anyLimit, anyBins, (a, b, limit, bins) => {
      const outside = scored(compareProfiles(profile(a, limit), profile(b, limit), { bins })).filter(
        ([name, { value, errorBound, pValue = 1 }]) => {
          const most = UNBOUNDED.includes(name) ? Number.MAX_VALUE : 1;
          return ![value, errorBound].every((x) => x >= 0 && x <= most) || !(pValue >= 0 && pValue <= 1);
        },
      );
      expect(outside).toEqual([]);
    });
    fc.assert(property, SEEDED);
  });

  it('do not change when the sides are exchanged, where the definition says so', () => {
    const property = fc.property(rows, rows, (a, b) => {
      const there = compareProfiles(profile(a), profile(b), { bins: [-1, 0, 2.5] });
      const back = compareProfiles(profile(b), profile(a), { bins: [-1, 0, 2.5] });
      for (const name of SYMMETRIC.filter((name) => name in there)) {
        expectClose(back[name].value, there[name].value, 1e-9, name);
        expectClose(back[name].pValue ?? 1, there[name].pValue ?? 1, 1e-9, `p of ${name}`);
      }
    });
    fc.assert(property, SEEDED);
  });

  it('past the limit say so, and hold the true value within errorBound', () => {
    const property = fc.property(rows, rows, (a, b) => {
      const [baseline, current] = [profile(a, 16), profile(b, 16)];
      fc.pre(!baseline.exact || !current.exact);
      const [truth, outcomes] = [compareProfiles(profile(a), profile(b)), compareProfiles(baseline, current)];
      expect(outcomes.kl).toBe('too_many_values');
      const wrong = scored(outcomes).filter(([name, { value, exact, errorBound }]) => {
        const allowed = errorBound + 1e-12 * Math.max(1, value);
        return exact || (BOUNDED.includes(name) && !(Math.abs(value - truth[name].value) <= allowed));
      });
      expect(wrong).toEqual([]);
    });
    fc.assert(property, SEEDED);
  });

  it('skip all but null_rate when a side has no value', () => {
    const [filled, empty] = [profile([1, 2]), { ...profile([]), missing: 5 }];
    expect(new Set(Object.values(compareProfiles(filled, empty)))).toEqual(new Set(['too_few_rows']));
    expect(nullRate(filled, empty).value).toBe(1);
  });

  it('warn of kl where nearly all values are distinct, and only there', () => {
    const kl = (next) => compareProfiles(profile(draw(2000, 1, next)), profile(draw(2000, 2, next))).kl;
    expect(kl(normal).value).toBeCloseTo(Math.log(10_000), 2);
    expect(kl(normal).warnings).toEqual([expect.stringContaining('kl_binned')]);
    expect(kl((random) => Math.round(10 * normal(random))).warnings).toEqual([]);
  });
});

describe('metrics worked by hand', () => {
  it('null_rate counts missing and invalid cells alike', () => {
    expect(nullRate({ count: 9, missing: 1, invalid: 0 }, { count: 6, missing: 1, invalid: 3 }).value).toBe(0.3);
  });

  it('volume is relative to the baseline', () => {
    expect([volume(200, 50).value, volume(200, 500).value, volume(0, 3).value]).toEqual([0.75, 1.5, 3]);
  });

  it("top_share follows each side's own most frequent value", () => {
    expect(compareProfiles(numbers([1, 1, 2, 3, 4]), numbers([9, 9, 9, 1])).top_share.value).toBe(0.35);
  });
});

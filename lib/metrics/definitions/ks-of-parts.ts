// The Kolmogorov–Smirnov distance of a number that is worked out from each cell.
import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { alignNumbers, gapsOf } from '../alignment.js';
import type { Score } from '../comparison.js';
import type { Metric } from '../metric.js';

/** Kolmogorov's critical value for p = 0.0001, which leaves 0.001 for the largest of eight projections. */
const CRITICAL_VALUE = 2.23;

export function largestGap(baseline: NumericProfile, current: NumericProfile): Score {
  const [n, m] = [baseline.count, current.count];
  return {
    value: gapsOf(alignNumbers(baseline, current), n, m).widest / (n * m),
    exact: baseline.exact && current.exact,
    errorBound: Math.min(1, baseline.rankError / n + current.rankError / m),
    warnings: [],
  };
}

const bounds: Metric['bounds'] = (_, { variance }) => ({
  samplingNoise: CRITICAL_VALUE * Math.sqrt(variance),
  floor: 0.15,
  coldStartThreshold: 0.5,
  ceiling: 1,
});

export const lengthKs: Metric = {
  description: 'Largest gap between the cumulative curves of the lengths',
  score: { text: ({ baseline, current }) => largestGap(baseline.lengths, current.lengths) },
  defaultFor: ['text'],
  bounds,
};

export const normKs: Metric = {
  description: 'Largest gap between the cumulative curves of the norms',
  score: { embedding: ({ baseline, current }) => largestGap(baseline.norms, current.norms) },
  defaultFor: ['embedding'],
  bounds,
};

export const projectionKs: Metric = {
  description: 'Largest gap between the cumulative curves of any of eight random projections',
  score: {
    embedding: ({ baseline, current }) =>
      current.projections
        .map((now, at) => largestGap(baseline.projections[at], now))
        .reduce((largest, score) => (score.value > largest.value ? score : largest)),
  },
  defaultFor: ['embedding'],
  bounds,
};

import { mergeNumeric } from '../../aggregates/profiles/merge.js';
import { readNumeric, readSummary, writeNumeric } from '../../aggregates/profiles/profile-bytes.js';
import type { NumericProfile } from '../../aggregates/profiles/profile.js';
import { numericBins } from '../../metrics/bins.js';
import { defaultMetricsOf } from '../../metrics/catalog.js';
import { numericComparison } from '../../metrics/comparison.js';
import { deviation, extremes, mean, quantile, topCount } from '../../metrics/summary.js';
import type { ColumnTypeDefinition } from '../column-type.js';
import { labelledRanges } from './bins.js';
import { drawableProfile, numericCharts } from './charts.js';
import { describeNumbers } from './describe.js';

const [EXACT, RANK_SUMMARY] = [0, 1];

export const numeric: ColumnTypeDefinition<NumericProfile, 'numeric'> = {
  merge: mergeNumeric,
  tags: [EXACT, RANK_SUMMARY],
  tagOf: ({ summary }) => (summary ? RANK_SUMMARY : EXACT),
  write: writeNumeric,
  read(reader, cells, tag) {
    const profile = readNumeric(reader, cells);
    return tag === RANK_SUMMARY ? readSummary(reader, profile) : profile;
  },
  bytesInMemory: ({ values, counts }) => values.byteLength + counts.byteLength,

  comparedAs: 'numeric',
  compare: numericComparison,
  defaultMetrics: defaultMetricsOf('numeric'),

  describe: describeNumbers,
  labelledBins: (baseline, current, bins) => labelledRanges(numericBins(baseline, current, bins)),
  statistics(profile) {
    const distinct = profile.exact ? profile.values.length : null;
    if (profile.count === 0) return { distinct };
    return {
      distinct,
      topShare: topCount(profile) / profile.count,
      mean: mean(profile),
      deviation: deviation(profile),
      min: extremes(profile).min,
      p10: quantile(profile, 0.1),
      median: quantile(profile, 0.5),
      p90: quantile(profile, 0.9),
      max: extremes(profile).max,
    };
  },
  charts: (baseline, current) => numericCharts(drawableProfile(baseline), drawableProfile(current)),
};

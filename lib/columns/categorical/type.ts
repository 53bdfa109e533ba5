import { withCanonicalCategories } from '../../aggregates/profiles/categorical.js';
import { mergeCategorical } from '../../aggregates/profiles/merge.js';
import { readCategorical, writeCategorical } from '../../aggregates/profiles/profile-bytes.js';
import type { CategoricalProfile } from '../../aggregates/profiles/profile.js';
import { defaultMetricsOf } from '../../metrics/catalog.js';
import { categoricalComparison } from '../../metrics/comparison.js';
import { topCount } from '../../metrics/summary.js';
import type { ColumnTypeDefinition } from '../column-type.js';
import { labelledCategories } from './bins.js';
import { categoryCharts } from './charts.js';
import { describeCategories } from './describe.js';

const TAG = 2;
/** A short string, a pointer to it and its count. */
const BYTES_A_CATEGORY = 64;

export const categorical: ColumnTypeDefinition<CategoricalProfile, 'categorical'> = {
  merge: mergeCategorical,
  tags: [TAG],
  tagOf: () => TAG,
  write: writeCategorical,
  read: (reader, cells) => withCanonicalCategories(readCategorical(reader, cells)),
  bytesInMemory: ({ values }) => values.length * BYTES_A_CATEGORY,

  comparedAs: 'categorical',
  compare: categoricalComparison,
  defaultMetrics: defaultMetricsOf('categorical'),

  describe: describeCategories,
  labelledBins: labelledCategories,
  statistics: (profile) => ({
    distinct: profile.exact ? profile.values.length : null,
    topShare: profile.count > 0 ? topCount(profile) / profile.count : null,
  }),
  charts: categoryCharts,
};

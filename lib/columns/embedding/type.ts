import { defaultMetricsOf } from '../../metrics/catalog.js';
import { largestGap } from '../../metrics/definitions/ks-of-parts.js';
import type { Charts } from '../charts.js';
import type { ColumnTypeDefinition } from '../column-type.js';
import { numeric } from '../numeric/type.js';
import { compareEmbeddings } from './compare.js';
import { describeEmbeddings } from './describe.js';
import { type EmbeddingProfile, mergeEmbeddings, readEmbedding, writeEmbedding } from './profile.js';

const TAG = 4;

/** The position of the projection on which the sides differ most. */
function mostChanged(baseline: EmbeddingProfile | undefined, current: EmbeddingProfile): number {
  if (!baseline?.count || !current.count) return 0;
  const gaps = current.projections.map((now, at) => largestGap(baseline.projections[at], now).value);
  return gaps.indexOf(Math.max(...gaps));
}

function charts(baseline: EmbeddingProfile | undefined, current: EmbeddingProfile): Charts {
  const at = mostChanged(baseline, current);
  return {
    title: `Random projection ${at + 1} of the directions`,
    ...numeric.charts(baseline?.projections[at], current.projections[at]),
    moreCharts: [{ title: 'Norm', ...numeric.charts(baseline?.norms, current.norms) }],
  };
}

export const embedding: ColumnTypeDefinition<EmbeddingProfile, 'embedding'> = {
  merge: mergeEmbeddings,
  tags: [TAG],
  tagOf: () => TAG,
  write: writeEmbedding,
  read: readEmbedding,
  bytesInMemory: ({ sums, norms, projections }) =>
    [norms, ...projections].reduce((bytes, part) => bytes + numeric.bytesInMemory(part), sums.byteLength),

  comparedAs: 'embedding',
  compare: compareEmbeddings,
  defaultMetrics: defaultMetricsOf('embedding'),

  describe: describeEmbeddings,
  labelledBins(baseline, current) {
    const at = mostChanged(baseline, current);
    const bins = numeric.labelledBins(baseline.projections[at], current.projections[at], undefined);
    return { ...bins, labelOf: (bin) => `projection ${at + 1} ${bins.labelOf(bin)}` };
  },
  statistics: ({ norms }) => ({ ...numeric.statistics(norms), statisticsOf: 'norm' }),
  charts,
};

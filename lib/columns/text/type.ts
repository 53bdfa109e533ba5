import { defaultMetricsOf } from '../../metrics/catalog.js';
import { categorical } from '../categorical/type.js';
import type { ColumnTypeDefinition } from '../column-type.js';
import { numeric } from '../numeric/type.js';
import { labelledWords, textCharts } from './charts.js';
import { compareTexts } from './compare.js';
import { describeTexts, textFigures } from './describe.js';
import { type TextProfile, mergeTexts, readText, writeText } from './profile.js';

const TAG = 3;

export const text: ColumnTypeDefinition<TextProfile, 'text'> = {
  merge: mergeTexts,
  tags: [TAG],
  tagOf: () => TAG,
  write: writeText,
  read: readText,
  bytesInMemory: ({ lengths, words }) => numeric.bytesInMemory(lengths) + categorical.bytesInMemory(words),

  comparedAs: 'text',
  compare: compareTexts,
  defaultMetrics: defaultMetricsOf('text'),

  describe: describeTexts,
  figures: textFigures,
  labelledBins: labelledWords,
  statistics: ({ lengths }) => ({ ...numeric.statistics(lengths), statisticsOf: 'length in characters' }),
  charts: textCharts,
};

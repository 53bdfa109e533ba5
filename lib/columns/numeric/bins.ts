import type { NumericBins } from '../../metrics/bins.js';
import type { LabelledBins } from '../contributors.js';
import { rangeText } from '../wording.js';

export function labelledRanges(bins: NumericBins): LabelledBins {
  return { ...bins, labelOf: (bin) => rangeText(bins.ranges[bin]) };
}

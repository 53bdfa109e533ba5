import { z } from 'zod';
import { type BinCounts, sharesOf } from '../metrics/bins.js';

export const contributorSchema = z.object({
  label: z.string().describe('The category or word, or the bin in words.'),
  baseline: z.number().describe('Its share of the baseline.'),
  current: z.number().describe('Its share of the window.'),
  contribution: z.number().describe('Its part of all the change in shares, from 0 to 1.'),
});

export type Contributor = z.infer<typeof contributorSchema>;

export interface LabelledBins extends BinCounts {
  /** The bins hold shares already, and overlap, as the texts with each word do. */
  areShares?: boolean;
  labelOf(bin: number): string;
}

/** A smaller change in a share is a rounding error. */
const LEAST_CHANGE = 1e-12;

/** The bins whose share changed most, largest change first. Both sides must have values. */
export function contributors(bins: LabelledBins, most: number): Contributor[] {
  const [before, now] = [bins.baseline, bins.current].map((side) => (bins.areShares ? side : sharesOf(side)));
  const changes = before.map((share, bin) => Math.abs(now[bin] - share));
  const total = changes.reduce((sum, change) => sum + change, 0);
  return [...changes.keys()]
    .filter((bin) => changes[bin] > LEAST_CHANGE)
    .sort((a, b) => changes[b] - changes[a])
    .slice(0, most)
    .map((bin) => ({
      label: bins.labelOf(bin),
      baseline: before[bin],
      current: now[bin],
      contribution: changes[bin] / total,
    }));
}

import { sum } from '../../aggregates/profiles/tally.js';
import type { Measured } from './metric.js';

/**
 * The chance that a positive row scores above a negative one, with a tie as half. The lists hold the rows at each
 * score, from the lowest up, and may be expected counts. The noise is DeLong's.
 */
export function rocAuc(positives: Float64Array, negatives: Float64Array): Measured | undefined {
  const [allPositives, allNegatives] = [sum(positives), sum(negatives)];
  if (allPositives === 0 || allNegatives === 0) return undefined;
  let [pairs, positiveSquares, negativeSquares] = [0, 0, 0];
  for (let at = 0, below = 0, above = allPositives; at < positives.length; at++) {
    const outranked = below + negatives[at] / 2;
    pairs += positives[at] * outranked;
    positiveSquares += positives[at] * (outranked / allNegatives) ** 2;
    negativeSquares += negatives[at] * ((above - positives[at] / 2) / allPositives) ** 2;
    below += negatives[at];
    above -= positives[at];
  }
  const value = pairs / (allPositives * allNegatives);
  const variance = (squares: number, rows: number): number => Math.max(0, squares / rows - value ** 2) / rows;
  const noise = Math.sqrt(variance(positiveSquares, allPositives) + variance(negativeSquares, allNegatives));
  return { value, noise, rows: allPositives + allNegatives };
}

import { distanceBetween } from '../../metrics/definitions/centroid-distance.js';
import { quantile } from '../../metrics/summary.js';
import { type Crossed, type Description, NOTABLE_SHARE } from '../description.js';
import { countText, moveText, percentText, shareMoveText } from '../wording.js';
import { compareEmbeddings } from './compare.js';
import type { EmbeddingProfile } from './profile.js';

/** A change in the norm or the spread that is worth a mention, as a factor. */
const NOTABLE_FACTOR = 1.2;
/** A move of the mean that is worth a mention, though nothing crossed. */
const NOTABLE_DISTANCE = 0.25;

const isNotable = (before: number, now: number): boolean =>
  before !== now && Math.max(before, now) >= NOTABLE_FACTOR * Math.min(before, now);

export function describeEmbeddings(
  baseline: EmbeddingProfile,
  current: EmbeddingProfile,
  crossed: Crossed,
): Description {
  const steady = `the vectors have ${countText(current.sums.length, 'number')} and point the same way on average`;
  const both = (figure: (side: EmbeddingProfile) => number) => [figure(baseline), figure(current)] as const;
  const lengths = both(({ sums }) => sums.length);
  if (lengths[0] !== lengths[1]) return { clauses: [`the length of the vectors ${moveText(...lengths)}`], steady };

  const zeros = both(({ zeros, count }) => zeros / count);
  if (Math.abs(zeros[1] - zeros[0]) >= NOTABLE_SHARE)
    return { clauses: [`the share of vectors that are all zeros ${shareMoveText(...zeros)}`], steady };

  const { clouds } = compareEmbeddings(baseline, current);
  const norms = both((side) => quantile(side.norms, 0.5));
  const [before, now] = clouds.map(({ variance }) => Number(Math.sqrt(variance).toFixed(2)));
  const distance = distanceBetween(...clouds);
  const clauses: string[] = [];
  if (isNotable(...norms)) clauses.push(`the median norm ${moveText(...norms)}`);
  else if (crossed('norm_ks')) clauses.push('the mix of norms changed');
  if (isNotable(before, now)) clauses.push(`the spread of the directions ${moveText(before, now)}`);
  if (crossed('centroid_distance') || distance >= NOTABLE_DISTANCE)
    clauses.push(`the mean direction moved by ${percentText(distance)} of the spread of the vectors`);
  if (clauses.length === 0 && crossed()) clauses.push('the directions are distributed differently about their mean');
  return { clauses, steady };
}

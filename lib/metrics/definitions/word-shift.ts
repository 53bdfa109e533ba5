import type { Metric } from '../metric.js';

/** A new topic brings several words. A mean over this many is not ruled by one name in the news. */
const WORDS = 5;
/** What those words must have on average, in G beyond chance's largest, for sampling to be ruled out. */
const NOISE_MARGIN = 4;

/**
 * The root mean square change of the words that changed most, each on the scale of the arcsine root of the share of
 * texts that hold it. What chance gives the most changed of so many words is taken off, so sampling alone reads about 0.
 */
export const wordShift: Metric = {
  description: 'How far the five most changed words moved, beyond chance',
  score: {
    text({ baseline, current, words }) {
      const chance = 2 * Math.log(words.length + 1);
      const excess = words.slice(0, WORDS).reduce((sum, word) => sum + Math.max(0, word.deviations ** 2 - chance), 0);
      const variance = 1 / baseline.count + 1 / current.count;
      return {
        value: Math.min(1, Math.sqrt((excess / WORDS) * variance) / 2),
        exact: baseline.words.exact && current.words.exact,
        errorBound: Math.min(1, baseline.words.countError / baseline.count + current.words.countError / current.count),
        warnings: [],
      };
    },
  },
  defaultFor: ['text'],
  bounds: (_, { variance }) => ({
    samplingNoise: Math.sqrt(NOISE_MARGIN * variance) / 2,
    floor: 0.04,
    coldStartThreshold: 0.25,
    ceiling: 1,
  }),
};

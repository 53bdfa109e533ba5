import type { Bar, Charts } from '../charts.js';
import type { LabelledBins } from '../contributors.js';
import { drawableProfile, numericCharts } from '../numeric/charts.js';
import { type TermChange, compareTexts } from './compare.js';
import type { TextProfile } from './profile.js';

const WORD_BARS = 20;
const LARGEST_CHANGES = 10;

/** The words whose change is least likely chance. By share alone, "the" would always come first. */
export function labelledWords(baseline: TextProfile, current: TextProfile): LabelledBins {
  const words = compareTexts(baseline, current).words.slice(0, LARGEST_CHANGES);
  return {
    baseline: Float64Array.from(words, ({ before }) => before),
    current: Float64Array.from(words, ({ now }) => now),
    areShares: true,
    labelOf: (bin) => words[bin].term,
  };
}

/** With only one side, its commonest words take the place of those that changed most. */
function termCharts(baseline: TextProfile | undefined, current: TextProfile): Record<'words' | 'scripts', Bar[]> {
  const sides = [baseline, current].filter((side): side is TextProfile => !!side?.count);
  if (sides.length === 0) return { words: [], scripts: [] };
  const { words, scripts } = compareTexts(sides[0], sides.at(-1)!);
  if (sides.length === 1) words.sort((a, b) => b.now - a.now);
  const barOf = ({ term, before, now }: TermChange): Bar => ({
    label: term,
    lower: null,
    upper: null,
    baseline: baseline?.count ? before : null,
    current: current.count ? now : null,
  });
  return { words: words.slice(0, WORD_BARS).map(barOf), scripts: scripts.map(barOf) };
}

export function textCharts(baseline: TextProfile | undefined, current: TextProfile): Charts {
  const { words, scripts } = termCharts(baseline, current);
  const lengths = numericCharts(drawableProfile(baseline?.lengths), drawableProfile(current.lengths));
  return {
    title: 'Share of texts with each word',
    range: null,
    histogram: words,
    cdf: [],
    moreCharts: [
      { title: 'Length in characters', ...lengths },
      { title: 'Share of texts with letters of each script', range: null, histogram: scripts, cdf: [] },
    ],
  };
}

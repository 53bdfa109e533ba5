import type { CategoricalProfile } from '../../aggregates/profiles/profile.js';
import { alignCategories } from '../../metrics/alignment.js';
import type { TextProfile } from './profile.js';

/** The share of texts that hold a word, or a letter of a script, on each side. */
export interface TermChange {
  term: string;
  before: number;
  now: number;
  /** The change in standard deviations of sampling noise: the signed root of the G statistic. */
  deviations: number;
}

export interface TextComparison {
  baseline: TextProfile;
  current: TextProfile;
  /** Those with texts enough to tell a change, the most significant change first. */
  words: TermChange[];
  /** The largest change first. */
  scripts: TermChange[];
}

declare module '../../metrics/comparison.js' {
  interface Comparisons {
    text: TextComparison;
  }
}

/** A word in fewer texts of both sides together is neither judged nor named. */
const LEAST_TEXTS = 5;

const logRatio = (observed: number, expected: number): number =>
  observed > 0 ? observed * Math.log(observed / expected) : 0;

function deviationsOf(before: number, n: number, now: number, m: number): number {
  const share = (before + now) / (n + m);
  const side = (texts: number, all: number): number =>
    logRatio(texts, all * share) + logRatio(all - texts, all * (1 - share));
  return Math.sign(now * n - before * m) * Math.sqrt(Math.max(0, 2 * (side(before, n) + side(now, m))));
}

/** A count below the profile's error lacks the parts in which the word was too rare to keep. It gets half of the gap. */
const likelyCount = (count: number, { countError }: CategoricalProfile, texts: number): number =>
  Math.min(texts, Math.max(count, (count + countError) / 2));

function changesIn(part: 'words' | 'scripts', baseline: TextProfile, current: TextProfile, least: number) {
  const aligned = alignCategories(baseline[part], current[part]);
  const [n, m] = [baseline.count, current.count];
  const changes: TermChange[] = [];
  aligned.values.forEach((term, at) => {
    if (aligned.baseline[at] + aligned.current[at] < least) return;
    const before = likelyCount(aligned.baseline[at], baseline[part], n);
    const now = likelyCount(aligned.current[at], current[part], m);
    changes.push({ term, before: before / n, now: now / m, deviations: deviationsOf(before, n, now, m) });
  });
  return changes;
}

export function compareTexts(baseline: TextProfile, current: TextProfile): TextComparison {
  const words = changesIn('words', baseline, current, LEAST_TEXTS);
  const scripts = changesIn('scripts', baseline, current, 1);
  words.sort((a, b) => Math.abs(b.deviations) - Math.abs(a.deviations));
  scripts.sort((a, b) => Math.abs(b.now - b.before) - Math.abs(a.now - a.before));
  return { baseline, current, words, scripts };
}

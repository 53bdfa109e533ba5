import { quantile } from '../../metrics/summary.js';
import { type Crossed, type Description, type Figure, NOTABLE_SHARE } from '../description.js';
import { countText, moveText, nameText, namesText, percentText, shareMoveText } from '../wording.js';
import { type TermChange, type TextComparison, compareTexts } from './compare.js';
import type { TextProfile } from './profile.js';

/** Of a thousand words, chance moves one this far in about one comparison of five. */
const NAMED_DEVIATIONS = 3.7;
/** Chance moves none this far, so these are named even where no threshold was crossed. */
const NOTABLE_DEVIATIONS = 5;
const MOST_RISEN = 5;
const MOST_FALLEN = 3;
/** A change in the median length that is worth a mention, as a factor. */
const NOTABLE_FACTOR = 1.5;

function movedWords({ words }: TextComparison, crossed: Crossed): { risen: TermChange[]; fallen: TermChange[] } {
  const least = crossed('word_shift') ? NAMED_DEVIATIONS : NOTABLE_DEVIATIONS;
  return {
    risen: words.filter(({ deviations }) => deviations >= least).slice(0, MOST_RISEN),
    fallen: words.filter(({ deviations }) => deviations <= -least).slice(0, MOST_FALLEN),
  };
}

function wordsClause(changes: TermChange[]): string {
  const [{ term, before, now }] = changes;
  if (changes.length === 1) return `the word ${nameText(term)} ${shareMoveText(before, now)} of texts`;
  const example = `${nameText(term)} from ${percentText(before)} to ${percentText(now)} of texts`;
  return `the words ${namesText(changes.map((change) => change.term))} ${now > before ? 'rose' : 'fell'} (${example})`;
}

function movedScript({ scripts }: TextComparison, crossed: Crossed): TermChange | undefined {
  const [largest] = scripts;
  const isNotable = ({ before, now, deviations }: TermChange): boolean =>
    Math.abs(now - before) >= NOTABLE_SHARE && Math.abs(deviations) >= NAMED_DEVIATIONS;
  if (!largest || !(crossed('script_shift') || isNotable(largest))) return undefined;
  // The script that came says more than the one that gave way.
  return scripts.find((one) => one.now > one.before && isNotable(one)) ?? largest;
}

const LENGTHS = [
  [0.5, 'median length'],
  [0.9, '90th percentile of length'],
  [0.1, '10th percentile of length'],
] as const;

function movedLength({ baseline, current }: TextComparison, crossed: Crossed) {
  const moves = LENGTHS.map(([share, name]) => {
    const [before, now] = [quantile(baseline.lengths, share), quantile(current.lengths, share)];
    return { name, before, now, factor: Math.max(before / now, now / before) };
  });
  if (moves[0].factor >= NOTABLE_FACTOR) return moves[0];
  const [largest] = moves.sort((a, b) => b.factor - a.factor);
  return crossed('length_ks') && largest.factor > 1 ? largest : undefined;
}

export function describeTexts(baseline: TextProfile, current: TextProfile, crossed: Crossed): Description {
  const comparison = compareTexts(baseline, current);
  const [script, length] = [movedScript(comparison, crossed), movedLength(comparison, crossed)];
  const words = Object.values(movedWords(comparison, crossed)).filter((changes) => changes.length > 0);
  // Another script or length moves the words too, so those come first.
  const clauses = [
    script && `the share of texts with ${script.term} letters ${shareMoveText(script.before, script.now)}`,
    length && `the ${length.name} ${moveText(length.before, length.now)} characters`,
    words.map(wordsClause).join(', and '),
  ].filter((clause): clause is string => !!clause);
  if (clauses.length === 0 && crossed('length_ks')) clauses.push('the mix of lengths changed');
  return { clauses, steady: `the median length is ${countText(quantile(current.lengths, 0.5), 'character')}` };
}

/** The words and the script that the description names, each with the range that sampling alone gives it. */
export function textFigures(baseline: TextProfile, current: TextProfile, crossed: Crossed): Figure[] {
  const comparison = compareTexts(baseline, current);
  const figureOf = (signal: string, what: string, { before, now }: TermChange): Figure => {
    const angle = Math.asin(Math.sqrt(before));
    const margin = (NAMED_DEVIATIONS / 2) * Math.sqrt(1 / baseline.count + 1 / current.count);
    const [low, high] = [Math.max(0, angle - margin), Math.min(Math.PI / 2, angle + margin)].map(Math.sin);
    const range = { low: low ** 2, high: high ** 2 };
    return { signal, label: `Texts with ${what}`, unit: 'share', observed: now, expected: before, ...range };
  };
  const script = movedScript(comparison, crossed);
  const words = Object.values(movedWords(comparison, crossed)).flat();
  return [
    ...(script ? [figureOf('script_share', `${script.term} letters`, script)] : []),
    ...words.map((word) => figureOf('word_share', nameText(word.term), word)),
  ];
}

import { isPositive } from '../aggregates/outcomes/classes.js';
import { scoreOfCell } from '../aggregates/outcomes/grid.js';
import type { ClassOutcomes, OutcomeGroup } from '../aggregates/outcomes/outcomes.js';
import { addTables } from '../aggregates/profiles/add-tables.js';
import { firstAbove, sum } from '../aggregates/profiles/tally.js';
import type { Model } from '../datasets/model.js';

/** The classes of a binary model, however they were spelt. */
export const [POSITIVE, NEGATIVE] = ['1', '0'];

/** A binary model that names no prediction says yes from this score up. It is an edge of cells at every level. */
const DECISION_SCORE = 0.5;

function binaryGroups({ level, groups }: ClassOutcomes, model: Model): OutcomeGroup[] {
  const classOf = (text: string): string => {
    const truth = isPositive(text, model);
    return truth === true ? POSITIVE : truth === false ? NEGATIVE : '';
  };
  return groups.flatMap((group) => {
    const { scores, counts } = group;
    const label = classOf(group.label);
    if (group.prediction !== '' || model.prediction !== undefined)
      return { ...group, prediction: classOf(group.prediction), label };
    const cut = scores.findLastIndex((value) => value < (level === null ? DECISION_SCORE : 0)) + 1;
    const part = (prediction: string, from: number, to: number, unscored = 0): OutcomeGroup => {
      return { prediction, label, scores: scores.subarray(from, to), counts: counts.subarray(from, to), unscored };
    };
    return [part(NEGATIVE, 0, cut), part(POSITIVE, cut, scores.length), part('', 0, 0, group.unscored)];
  });
}

/** The groups with their classes as the model reads them. Several may then be alike. */
export function readClasses(outcomes: ClassOutcomes, model: Model): OutcomeGroup[] {
  return outcomes.task === 'binary' ? binaryGroups(outcomes, model) : outcomes.groups;
}

/**
 * Rows of one predicted class with neighbouring scores. A hit is a label that the score gives the probability of: the
 * positive one, or among many classes the predicted one.
 */
export type ScoreBin = [score: number, prediction: string, rows: number, labelled: number, hits: number];

/** With this many bins of equal size, under 0.4% of pairs of rows share one, so an estimated ROC AUC hardly moves. */
const MOST_BINS = 256;
/** Every class has its own part of a bin, so a model with many classes gets fewer bins. */
const [MOST_PARTS, FEWEST_BINS] = [2048, 8];

/** The highest value of each bin, and its mean score. Equal scores share a bin, and few scores each get their own. */
function binsOf(groups: OutcomeGroup[], level: number | null): { tops: number[]; means: number[] } {
  const { values, counts } = addTables(groups.map(({ scores, counts }) => ({ values: scores, counts })));
  const classes = new Set(groups.map(({ prediction }) => prediction)).size;
  const most = Math.max(FEWEST_BINS, Math.min(MOST_BINS, MOST_PARTS / classes));
  const size = values.length <= most ? 0 : sum(counts) / most;
  const [tops, means]: number[][] = [[], []];
  for (let at = 0, rows = 0, mean = 0; at < values.length; at++) {
    rows += counts[at];
    mean += ((level === null ? values[at] : scoreOfCell(values[at], level)) - mean) * (counts[at] / rows);
    // A frequent score is not lumped with the rare ones below it.
    if (rows < size && at + 1 < values.length && counts[at + 1] < size) continue;
    tops.push(values[at]);
    means.push(mean);
    [rows, mean] = [0, 0];
  }
  return { tops, means };
}

export function scoreBins({ task, level }: ClassOutcomes, groups: OutcomeGroup[]): ScoreBin[] {
  const { tops, means } = binsOf(groups, level);
  const parts = tops.map(() => new Map<string, ScoreBin>());
  for (const { prediction, label, scores, counts } of groups) {
    const isLabelled = label !== '' && (task === 'binary' || prediction !== '');
    const isHit = isLabelled && label === (task === 'binary' ? POSITIVE : prediction);
    for (let bin = 0, from = 0; from < scores.length; bin++) {
      const to = firstAbove(scores, tops[bin], from);
      if (to === from) continue;
      const rows = sum(counts.subarray(from, to));
      const [, , all = 0, labelled = 0, hits = 0] = parts[bin].get(prediction) ?? [];
      parts[bin].set(prediction, [
        means[bin],
        prediction,
        all + rows,
        labelled + (isLabelled ? rows : 0),
        hits + (isHit ? rows : 0),
      ]);
      from = to;
    }
  }
  return parts.flatMap((bin) => [...bin.values()]);
}

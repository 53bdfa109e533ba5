import { addTables } from '../profiles/add-tables.js';
import { tally } from '../profiles/tally.js';
import { FINEST_LEVEL, cellOfScore, coarserCell, levelFor } from './grid.js';
import {
  type ClassOutcomes,
  MOST_CLASSES,
  type OutcomeGroup,
  type Outcomes,
  type RegressionOutcomes,
} from './outcomes.js';

const tableOf = ({ scores, counts }: OutcomeGroup) => ({ values: scores, counts });

/** `level` is no finer than that of the outcomes. */
function atLevel(outcomes: ClassOutcomes, level: number | null): ClassOutcomes {
  const from = outcomes.level;
  if (level === null || level === from) return outcomes;
  const cellOf = (value: number) => (from === null ? cellOfScore(value, level) : coarserCell(value, from - level));
  const groups = outcomes.groups.map((group) => {
    const { values, sums } = tally(group.scores.map(cellOf), [group.counts]);
    return { ...group, scores: values, counts: sums[0] };
  });
  return { ...outcomes, level, groups };
}

function hasMoreScores({ groups }: ClassOutcomes, limit: number): boolean {
  if (groups.reduce((sum, { scores }) => sum + scores.length, 0) <= limit) return false;
  return addTables(groups.map(tableOf)).values.length > limit;
}

const ascending = (a: string, b: string): number => (a < b ? -1 : Number(a > b));

/** Puts the groups in order and the scores within `limit`. Undefined where there are too many classes. */
export function withinLimits(outcomes: ClassOutcomes, limit: number): ClassOutcomes | undefined {
  const groups = outcomes.groups.toSorted(
    (a, b) => ascending(a.prediction, b.prediction) || ascending(a.label, b.label),
  );
  const classes = new Set(groups.flatMap(({ prediction, label }) => [prediction, label]));
  if (classes.size - Number(classes.has('')) > MOST_CLASSES) return undefined;
  const sorted = { ...outcomes, groups };
  if (sorted.level === null && !hasMoreScores(sorted, limit)) return sorted;
  const level = sorted.level ?? FINEST_LEVEL;
  const cells = groups.map(({ scores }) =>
    sorted.level === null ? scores.map((score) => cellOfScore(score, level)) : scores,
  );
  return atLevel(sorted, levelFor(cells, level, limit));
}

function mergeClasses(parts: ClassOutcomes[], limit: number): ClassOutcomes | undefined {
  const finest = parts.reduce((least, { level }) => Math.min(least, level ?? Infinity), Infinity);
  const level = finest === Infinity ? null : finest;
  const alike = new Map<string, OutcomeGroup[]>();
  for (const group of parts.flatMap((part) => atLevel(part, level).groups)) {
    const key = `${group.prediction}\0${group.label}`;
    if (!alike.get(key)?.push(group)) alike.set(key, [group]);
  }
  const groups = [...alike.values()].map((own) => {
    const { values, counts } = addTables(own.map(tableOf));
    return { ...own[0], scores: values, counts, unscored: own.reduce((sum, { unscored }) => sum + unscored, 0) };
  });
  const rows = parts.reduce((sum, part) => sum + part.rows, 0);
  return withinLimits({ task: parts[0].task, rows, level, groups }, limit);
}

function addRegressions(a: RegressionOutcomes, b: RegressionOutcomes): RegressionOutcomes {
  return {
    task: 'regression',
    rows: a.rows + b.rows,
    predicted: a.predicted + b.predicted,
    labelled: a.labelled + b.labelled,
    absolute: a.absolute + b.absolute,
    squares: a.squares + b.squares,
    fourths: a.fourths + b.fourths,
  };
}

/** The outcomes of different tasks have no sum. */
export function mergeOutcomes(parts: Outcomes[], limit: number): Outcomes | undefined {
  if (parts.length === 0 || parts.some(({ task }) => task !== parts[0].task)) return undefined;
  return parts[0].task === 'regression'
    ? (parts as RegressionOutcomes[]).reduce(addRegressions)
    : mergeClasses(parts as ClassOutcomes[], limit);
}

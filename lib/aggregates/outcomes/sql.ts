import type { CellSql, SqlSettings, SumsQuery } from '../kind.js';
import type { Bundle, ValueProfile } from '../profiles/profile.js';
import { valueReader } from './cells.js';
import { ClassCounter } from './count.js';
import { FINEST_LEVEL, cellOfScore, cellSql, levelFor } from './grid.js';
import { keyOf } from './model.js';
import { type ClassOutcomes, MOST_CLASSES, type Outcomes, SUMMABLE, isScore } from './outcomes.js';

const [PREDICTION, LABEL, SCORE] = (['prediction', 'label', 'score'] as const).map(keyOf);

function classQuery(
  task: ClassOutcomes['task'],
  auxiliary: Bundle,
  cell: CellSql,
  limit: number,
): SumsQuery<Outcomes> | undefined {
  const classes = [PREDICTION, LABEL].filter((key) => auxiliary.has(key));
  if (classes.some((key) => (auxiliary.get(key) as ValueProfile).values.length > MOST_CLASSES)) return undefined;
  const scores = auxiliary.get(SCORE);
  let level: number | null = null;
  if (scores?.type === 'numeric' && !scores.exact) {
    // A summary's values lie within the true range, so this level is never coarser than the final one.
    const cells = scores.values.filter(isScore).map((score) => cellOfScore(score, FINEST_LEVEL));
    level = levelFor([cells], FINEST_LEVEL, limit);
  }
  const scoreKey = level === null ? SCORE : `${SCORE} at level ${level}`;
  const keys = scores ? [...classes, scoreKey] : classes;
  const [prediction, label, score] = [PREDICTION, LABEL, scoreKey].map((key) => valueReader(keys, key));
  return {
    groupings: [keys],
    derived: level === null ? {} : { [scoreKey]: cellSql(cell(SCORE), level) },
    terms: [],
    read([groups]) {
      const counter = new ClassCounter(task, level);
      for (const group of groups) counter.add(prediction(group), label(group), score(group), group.rows);
      return counter.finish(limit);
    },
  };
}

function regressionQuery(auxiliary: Bundle, cell: CellSql): SumsQuery<Outcomes> {
  const isSummable = (key: string): string => `abs(${cell(key)}) <= ${SUMMABLE.most}`;
  const predicted = `CASE WHEN ${isSummable(PREDICTION)} THEN 1 END`;
  let ofErrors: string[] = [];
  if (auxiliary.has(LABEL)) {
    const error = `abs(${cell(PREDICTION)} - ${cell(LABEL)})`;
    const powers = [1, 2, 4].map(
      (power) => `CASE WHEN ${error} > ${SUMMABLE.least} THEN ${Array(power).fill(error).join(' * ')} END`,
    );
    ofErrors = ['1', ...powers].map(
      (term) => `CASE WHEN ${isSummable(PREDICTION)} AND ${isSummable(LABEL)} THEN ${term} END`,
    );
  }
  return {
    groupings: [[]],
    terms: [predicted, ...ofErrors],
    read([[all]]) {
      if (!all) return undefined;
      const [labelled = 0, absolute = 0, squares = 0, fourths = 0] = ofErrors.map((term) => all.sum(term));
      return {
        task: 'regression',
        rows: all.rows,
        predicted: all.sum(predicted),
        labelled,
        absolute,
        squares,
        fourths,
      };
    },
  };
}

export function outcomesQuery(
  _profiles: Bundle,
  cell: CellSql,
  limit: number,
  { model, auxiliary }: SqlSettings,
): SumsQuery<Outcomes> | undefined {
  if (!model) return undefined;
  return model.task === 'regression'
    ? regressionQuery(auxiliary, cell)
    : classQuery(model.task, auxiliary, cell, limit);
}

import { CELL_OF_ONE } from '../aggregates/outcomes/grid.js';
import type { ClassOutcomes, OutcomeGroup, Outcomes } from '../aggregates/outcomes/outcomes.js';
import { sum, tally } from '../aggregates/profiles/tally.js';
import type { Model } from '../datasets/model.js';
import { type ConfusionCell, addCells, confusionMetric } from './metrics/confusion.js';
import { errorMetric } from './metrics/errors.js';
import { CONFUSION_METRICS, ERROR_METRICS, type Measured, type PerformanceMetric } from './metrics/metric.js';
import { rocAuc } from './metrics/roc-auc.js';
import { POSITIVE, type ScoreBin, readClasses, scoreBins } from './score-bins.js';

/** A metric over the labelled rows. It has no value where they are none, or all of one class. */
export type Realized = (Measured & { errorBound?: number }) | { value: null; rows: number };

/** All that performance and its estimates are read from. Plain JSON. */
export interface OutcomeSummary {
  rows: number;
  realized: Partial<Record<PerformanceMetric, Realized>>;
  bins: ScoreBin[];
  /** For a multiclass model: what the wrong predictions should have been. */
  mistakes: ConfusionCell[];
}

function joined(lists: ArrayLike<number>[]): Float64Array {
  const all = new Float64Array(lists.reduce((length, list) => length + list.length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all;
}

function realizedAuc(labelled: OutcomeGroup[], level: number | null): Realized {
  const countsOf = (positive: boolean): Float64Array =>
    joined(labelled.map(({ label, counts }) => ((label === POSITIVE) === positive ? counts : counts.map(() => 0))));
  const { values, sums } = tally(joined(labelled.map(({ scores }) => scores)), [countsOf(true), countsOf(false)]);
  const [positives, negatives] = sums;
  const measured = rocAuc(positives, negatives);
  if (!measured) return { value: null, rows: sum(positives) + sum(negatives) };
  if (level === null) return measured;
  // A pair within one cell counts as a tie, and is in truth a tie, a hit or a miss.
  const unsure = sum(values.map((cell, at) => (Math.abs(cell) === CELL_OF_ONE ? 0 : positives[at] * negatives[at])));
  return { ...measured, errorBound: unsure / (2 * sum(positives) * sum(negatives)) };
}

function summariseClasses(outcomes: ClassOutcomes, model: Model): OutcomeSummary {
  const groups = readClasses(outcomes, model);
  const labelled = groups.filter(({ label }) => label !== '');
  const cells = addCells(
    labelled
      .filter(({ prediction }) => prediction !== '')
      .map(({ prediction, label, counts, unscored }) => ({ prediction, label, rows: sum(counts) + unscored })),
  );
  const isBinary = outcomes.task === 'binary';
  const realized: OutcomeSummary['realized'] = isBinary ? { roc_auc: realizedAuc(labelled, outcomes.level) } : {};
  for (const metric of CONFUSION_METRICS) {
    realized[metric] = cells.some(({ label }) => label !== cells[0].label)
      ? confusionMetric(metric, cells, isBinary ? POSITIVE : undefined)
      : { value: null, rows: cells.reduce((all, { rows }) => all + rows, 0) };
  }
  const mistakes = isBinary ? [] : cells.filter(({ prediction, label }) => prediction !== label);
  return { rows: outcomes.rows, realized, bins: scoreBins(outcomes, groups), mistakes };
}

export function summariseOutcomes(outcomes: Outcomes, model: Model): OutcomeSummary {
  if (outcomes.task !== 'regression') return summariseClasses(outcomes, model);
  const realized: OutcomeSummary['realized'] = {};
  for (const metric of ERROR_METRICS)
    realized[metric] = outcomes.labelled > 0 ? errorMetric(metric, outcomes) : { value: null, rows: 0 };
  return { rows: outcomes.rows, realized, bins: [], mistakes: [] };
}

/** The rows that later estimates can be calibrated on. */
export const calibrationRows = ({ bins }: OutcomeSummary): number =>
  bins.reduce((rows, [, , , labelled]) => rows + labelled, 0);

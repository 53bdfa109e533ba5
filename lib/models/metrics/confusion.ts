import type { CONFUSION_METRICS, Measured } from './metric.js';

/** The rows, or the expected rows, with one predicted class and one label. */
export interface ConfusionCell {
  prediction: string;
  label: string;
  rows: number;
}

/** A metric is a weighted sum of such ratios: hits over so many times the predicted and the actual rows of a class. */
const DENOMINATORS = {
  precision: { predicted: 1, actual: 0 },
  recall: { predicted: 0, actual: 1 },
  f1: { predicted: 0.5, actual: 0.5 },
};

function accuracy(cells: ConfusionCell[], rows: number): Measured {
  const value = cells.reduce((sum, cell) => sum + (cell.prediction === cell.label ? cell.rows : 0), 0) / rows;
  return { value, noise: Math.sqrt(Math.max(0, value * (1 - value)) / rows), rows };
}

/**
 * Of the `positive` class, or else the plain mean over all classes. A ratio over no rows is 0, as in scikit-learn.
 * The noise is by the delta method.
 */
export function confusionMetric(
  metric: (typeof CONFUSION_METRICS)[number],
  cells: ConfusionCell[],
  positive?: string,
): Measured {
  const rows = cells.reduce((sum, cell) => sum + cell.rows, 0);
  if (metric === 'accuracy') return accuracy(cells, rows);
  const { predicted, actual } = DENOMINATORS[metric];
  const names = positive === undefined ? cells.flatMap(({ prediction, label }) => [prediction, label]) : [positive];
  const classes = new Map(names.map((name) => [name, { hits: 0, size: 0 }]));
  for (const cell of cells) {
    const [said, was] = [classes.get(cell.prediction), classes.get(cell.label)];
    if (said) said.size += predicted * cell.rows;
    if (was) was.size += actual * cell.rows;
    if (said && said === was) said.hits += cell.rows;
  }
  const value = [...classes.values()].reduce((sum, { hits, size }) => sum + (size && hits / size), 0) / classes.size;

  /** How a class's ratio moves with one more row that adds `hit` above the line and `weight` below it. */
  function slope(name: string, hit: number, weight: number): number {
    const own = classes.get(name);
    return own?.size ? (hit - (weight * own.hits) / own.size) / own.size : 0;
  }
  const variance = cells.reduce((sum, { prediction, label, rows }) => {
    const change =
      prediction === label ? slope(label, 1, 1) : slope(prediction, 0, predicted) + slope(label, 0, actual);
    return sum + rows * change ** 2;
  }, 0);
  return { value, noise: Math.sqrt(variance) / classes.size, rows };
}

/** One cell for each prediction and label, without the empty ones. */
export function addCells(cells: ConfusionCell[]): ConfusionCell[] {
  const sums = new Map<string, ConfusionCell>();
  for (const { prediction, label, rows } of cells) {
    const key = `${prediction}\0${label}`;
    if (rows > 0) sums.set(key, { prediction, label, rows: rows + (sums.get(key)?.rows ?? 0) });
  }
  return [...sums.values()];
}

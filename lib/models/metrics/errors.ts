import type { RegressionOutcomes } from '../../aggregates/outcomes/outcomes.js';
import type { ERROR_METRICS, Measured } from './metric.js';

export function errorMetric(metric: (typeof ERROR_METRICS)[number], outcomes: RegressionOutcomes): Measured {
  const { labelled: rows, absolute, squares, fourths } = outcomes;
  const noiseOfMean = (sum: number, sumOfSquares: number): number =>
    Math.sqrt(Math.max(0, sumOfSquares / rows - (sum / rows) ** 2) / rows);
  if (metric === 'mae') return { value: absolute / rows, noise: noiseOfMean(absolute, squares), rows };
  const value = Math.sqrt(squares / rows);
  return { value, noise: value && noiseOfMean(squares, fourths) / (2 * value), rows };
}

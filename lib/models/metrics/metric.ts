import type { Model } from '../../datasets/model.js';

export const CONFUSION_METRICS = ['accuracy', 'precision', 'recall', 'f1'] as const;
export const ERROR_METRICS = ['mae', 'rmse'] as const;
export const PERFORMANCE_METRICS = ['roc_auc', ...CONFUSION_METRICS, ...ERROR_METRICS] as const;
export type PerformanceMetric = (typeof PERFORMANCE_METRICS)[number];

export interface Measured {
  value: number;
  /** The standard error from sampling the rows. */
  noise: number;
  /** How many rows it is taken from. */
  rows: number;
}

export function metricsOfModel({ task, score }: Model): PerformanceMetric[] {
  if (task === 'regression') return [...ERROR_METRICS];
  return task === 'binary' && score !== undefined ? ['roc_auc', ...CONFUSION_METRICS] : [...CONFUSION_METRICS];
}

export const isError = (metric: PerformanceMetric): boolean => metric === 'mae' || metric === 'rmse';

/** As they stand within a sentence. */
export const METRIC_NAMES: Record<PerformanceMetric, string> = {
  roc_auc: 'ROC AUC',
  accuracy: 'accuracy',
  precision: 'precision',
  recall: 'recall',
  f1: 'F1',
  mae: 'MAE',
  rmse: 'RMSE',
};

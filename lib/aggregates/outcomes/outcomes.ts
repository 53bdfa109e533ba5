/** The rows with one predicted class and one label. A blank is the empty text. */
export interface OutcomeGroup {
  prediction: string;
  label: string;
  /** Ascending: the scores, or their cells where the outcomes have a `level`. */
  scores: Float64Array;
  counts: Float64Array;
  /** Rows without a score from 0 to 1. */
  unscored: number;
}

/** Classes stay as they were written, so that choosing another positive class needs no row again. */
export interface ClassOutcomes {
  task: 'binary' | 'multiclass';
  rows: number;
  /** Null while the scores are exact. See grid.ts. */
  level: number | null;
  /** Ascending by prediction, then by label. */
  groups: OutcomeGroup[];
}

export interface RegressionOutcomes {
  task: 'regression';
  rows: number;
  predicted: number;
  /** Rows with both a prediction and a label. */
  labelled: number;
  /** Sums of the error's size, its square and its fourth power. The last gives the sampling noise of RMSE. */
  absolute: number;
  squares: number;
  fourths: number;
}

/** What a model said of some rows, against what was true of them. */
export type Outcomes = ClassOutcomes | RegressionOutcomes;

/** A column with more values holds something other than classes, such as scores. */
export const MOST_CLASSES = 1000;

/** Past these sizes a fourth power overflows or underflows, at which PostgreSQL raises an error. */
export const SUMMABLE = { least: 1e-50, most: 1e50 };

export const isScore = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value <= 1;

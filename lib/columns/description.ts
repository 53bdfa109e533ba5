/** What was found in a column's values, as clauses, the most telling first. */
export interface Description {
  clauses: string[];
  /** What to say when there are none. */
  steady: string;
}

/** A number behind a clause, in the column's own units, with the range that would have been ordinary. */
export interface Figure {
  signal: string;
  label: string;
  unit: 'number' | 'share';
  observed: number;
  expected: number;
  low: number;
  high: number;
}

/** Whether a metric crossed its threshold. With no name, whether any that compares values did. */
export type Crossed = (metric?: string) => boolean;

/** A change in a share that is worth a mention, though nothing crossed. */
export const NOTABLE_SHARE = 0.05;

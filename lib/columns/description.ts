/** What was found in a column's values, as clauses, the most telling first. */
export interface Description {
  clauses: string[];
  /** What to say when there are none. */
  steady: string;
}

/** Whether a metric crossed its threshold. With no name, whether any that compares values did. */
export type Crossed = (metric?: string) => boolean;

/** A change in a share that is worth a mention, though nothing crossed. */
export const NOTABLE_SHARE = 0.05;

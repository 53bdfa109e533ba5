import type { Result } from '../../../lib/checks/result.js';
import { seriesLabel } from './results-table.js';

/** Whether a column's values were compared. Row counts and missing shares are scored even where they were not. */
const comparesValues = ({ column, metric, value }: Result): boolean =>
  column !== null && metric !== 'null_rate' && value !== null;

/**
 * The start of the latest window that says anything, from results that are oldest first. A few stray rows with a later
 * date make a window that is skipped, and must not hide the one before.
 */
export function decidingWindow(results: Result[]): string | undefined {
  return results.findLast((result) => result.status === 'drift' || comparesValues(result))?.windowStart;
}

/** One window's results in a sentence. `where` is empty, or like " in the week of 2007-06-25". */
export function verdictSentence(results: Result[], where: string): string {
  const having = (status: Result['status']): string[] => [
    ...new Set(results.filter((result) => result.status === status).map(seriesLabel)),
  ];
  const drifting = having('drift');
  if (drifting.length > 0) {
    return `Drift${where}: ${drifting.slice(0, 10).join(', ')}${drifting.length > 10 ? ` and ${drifting.length - 10} more` : ''}.`;
  }
  const caveat =
    having('learning').length > 0 ? ' Some thresholds are still being learned, and catch only very large changes.' : '';
  return `No drift${where}.${caveat}`;
}

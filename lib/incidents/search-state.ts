import { MOST_COLUMNS } from '../aggregates/breakdown/breakdown.js';
import type { DatasetState } from '../platform/generated/client.js';
import type { SignalHistory } from './signals/history.js';
import type { WindowView } from './signals/window-view.js';

/** What the latest search of a dataset's windows left behind. Plain JSON. */
export interface SearchState {
  rules: number;
  /** Stands for the settings that incidents depend on and results do not. */
  settings: string;
  /** Rows were waited for up to this instant. */
  watchedUntil: number;
  learning: boolean;
  notBrokenDown: string[];
}

export const searchStateOf = ({ incidentSearch }: Pick<DatasetState, 'incidentSearch'>): SearchState | null =>
  incidentSearch as SearchState | null;

/** The columns that cannot name an incident's rows. Numbers with many values are measurements, and not expected to. */
function columnsLeftOut({ columns, groupings }: WindowView): string[] {
  const numeric = columns.filter(({ numbers }) => numbers).map(({ name }) => name);
  const measurements = new Set(numeric.slice(0, MOST_COLUMNS));
  return columns.map(({ name }) => name).filter((name) => !groupings.has(name) && !measurements.has(name));
}

/** What a dataset's state says of the search. */
export function standingOf({ windows, memory }: SignalHistory): Pick<SearchState, 'learning' | 'notBrokenDown'> {
  const first = windows.findIndex(({ view }) => view.rows > 0);
  const latest = windows.findLast(({ view }) => view.rows > 0)?.view;
  return {
    learning: first < 0 || windows.length - first < memory.learning,
    notBrokenDown: latest ? columnsLeftOut(latest) : [],
  };
}

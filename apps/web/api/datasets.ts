import { type Calendar, calendarOf } from '../text/times.js';
import { datasetPath, get, list } from './client.js';
import { type Loading, useLoad } from './loading.js';
import { isUnfinished } from './runs.js';
import type { Dataset } from './shapes.js';

const isRunning = ({ state }: Dataset): boolean => isUnfinished(state.lastRun);

export function useDatasets(): Loading<Dataset[]> {
  return useLoad(
    async () => (await list<Dataset>('datasets')).items,
    [],
    (all) => all.some(isRunning),
  );
}

export function useDataset(name: string): Loading<Dataset> {
  return useLoad(() => get<Dataset>(datasetPath(name)), [name], isRunning);
}

export function calendarIn(datasets: Dataset[], name: string | null): Calendar {
  return calendarOf(datasets.find((dataset) => dataset.name === name));
}

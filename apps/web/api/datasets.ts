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

/** The gravest first. */
export const HEALTH = ['failing', 'incident', 'missing', 'paused', 'waiting', 'learning', 'ok'] as const;

/** Goes by incidents, where the API's `status` also counts every alert as drift. */
export function healthOf({ state, paused }: Dataset): (typeof HEALTH)[number] {
  if (state.status === 'failing') return 'failing';
  if (state.firingIncidents > 0) return 'incident';
  if (paused) return 'paused';
  if (state.missingSince) return 'missing';
  if (!state.lastWindowStart) return 'waiting';
  return state.learning ? 'learning' : 'ok';
}

export const needsAttention = (dataset: Dataset): boolean =>
  HEALTH.indexOf(healthOf(dataset)) < HEALTH.indexOf('paused');

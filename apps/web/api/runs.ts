import { datasetPath, get, send } from './client.js';
import type { Run } from './shapes.js';

export const isUnfinished = (run: Pick<Run, 'status'> | null): boolean => run?.status === 'queued' || run?.status === 'running';

/** Starts a run and follows it to its end. Rejects with its error if it fails. */
export async function runToEnd(dataset: string, options: { to?: string; notify?: boolean }, onProgress?: (run: Run) => void): Promise<Run> {
  let run = await send<Run>('POST', `${datasetPath(dataset)}/runs`, options);
  for (let pauseMs = 100; isUnfinished(run); pauseMs = Math.min(1000, 1.5 * pauseMs)) {
    onProgress?.(run);
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    run = await get<Run>(`runs/${run.id}`);
  }
  if (run.status === 'failed') throw new Error(`The run failed: ${run.error}`);
  return run;
}

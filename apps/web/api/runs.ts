import type { Step } from '../parts/layout.js';
import { counted } from '../text/numbers.js';
import { justAfter } from '../text/times.js';
import { datasetPath, get, send } from './client.js';
import type { Dataset, Run } from './shapes.js';

export const isUnfinished = (run: Pick<Run, 'status'> | null): boolean =>
  run?.status === 'queued' || run?.status === 'running';

export function runProgress({ status, progress, pieces, windowsChecked, windowsDue }: Run): Step {
  if (status === 'queued') return { label: 'Waiting for a worker' };
  if (pieces.done < pieces.total)
    return { label: `Reading the source: ${pieces.done} of ${counted(pieces.total, 'part')}`, share: progress };
  return { label: `Checking windows${windowsDue ? `: ${windowsChecked} of ${windowsDue}` : ''}`, share: progress };
}

/** Starts a run and follows it to its end. Rejects with its error if it fails. */
export async function runToEnd(
  dataset: string,
  options: { to?: string; notify?: boolean },
  onStep?: (step: Step) => void,
): Promise<Run> {
  let run = await send<Run>('POST', `${datasetPath(dataset)}/runs`, options);
  for (let pauseMs = 100; isUnfinished(run); pauseMs = Math.min(1000, 1.5 * pauseMs)) {
    onStep?.(runProgress(run));
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    run = await get<Run>(`runs/${run.id}`);
  }
  if (run.status === 'failed') throw new Error(`The run failed: ${run.error}`);
  return run;
}

/** Judges the history again after a setting changed, quietly. Later windows are left to a run that does send messages. */
export async function recheck({ name, state }: Dataset): Promise<void> {
  if (state.lastWindowStart) await runToEnd(name, { to: justAfter(state.lastWindowStart), notify: false });
}

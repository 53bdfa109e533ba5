import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../../lib/platform/errors.js';
import type { Run } from '../../../lib/runs/runs.js';
import { counted, printJson, progressBar, warn } from '../display/terminal.js';
import { type Server, type ServerOptions, ask, datasetPath, findServer } from './connection.js';

interface RunRequest {
  from?: string;
  to?: string;
  notify?: boolean;
}

const LONGEST_PAUSE_MS = 1000;
const QUEUE_PATIENCE_MS = 30_000;

export async function startRun(server: Server, dataset: string, json: RunRequest): Promise<Run> {
  return (await ask<Run>(server, `${datasetPath(dataset)}/runs`, { method: 'POST', json })).body;
}

export async function waitForRun(server: Server, started: Run): Promise<Run> {
  const progress = progressBar(started.dataset);
  let run = started;
  const doubt = setTimeout(() => {
    if (run.status === 'queued') warn('The run is still queued. Is a worker running?');
  }, QUEUE_PATIENCE_MS);
  try {
    for (let pause = 25; run.status === 'queued' || run.status === 'running'; pause *= 1.3) {
      progress.show(run.progress, run.status);
      await sleep(Math.min(pause, LONGEST_PAUSE_MS));
      run = (await ask<Run>(server, `/v1/runs/${run.id}`)).body;
    }
    return run;
  } finally {
    clearTimeout(doubt);
    progress.clear();
  }
}

export function requireSuccess({ id, status, error }: Run): void {
  if (status === 'failed') throw new UserError(`Run ${id} failed: ${error}`);
}

export async function run(
  dataset: string,
  { from, to, notify, wait, json, ...options }: ServerOptions & RunRequest & { wait?: boolean },
): Promise<void> {
  const server = findServer(options);
  const started = await startRun(server, dataset, { from, to, notify });
  const last = wait ? await waitForRun(server, started) : started;
  if (json) printJson(last);
  last.warnings.forEach(warn);
  requireSuccess(last);
  const outcome =
    last.status === 'succeeded' ? `checked ${counted(last.windowsChecked, 'window')}` : `is ${last.status}`;
  if (!json) console.log(`Run ${last.id} ${outcome}.`);
}

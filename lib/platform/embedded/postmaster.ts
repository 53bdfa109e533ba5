import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../errors.js';

/** PostgreSQL's main process, as its pid file describes it. */
export interface Postmaster {
  pid: number;
  port: number;
  ready: boolean;
}

const PID_FILE = 'postmaster.pid';
const PATIENCE_MS = 30_000;

/** Goes on the server's command line. It differs for a copy of the folder, whose pid file names the original's server. */
export function folderMark(folder: string): string {
  const { dev, ino } = statSync(folder, { bigint: true });
  return `cluster_name=driftline-${dev}-${ino}.`;
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function commandLine(pid: number): string {
  if (process.platform === 'linux') return readOrEmpty(`/proc/${pid}/cmdline`);
  const [command, ...args] =
    process.platform === 'win32'
      ? ['powershell', '-NoProfile', '-Command', `(Get-CimInstance Win32_Process -Filter ProcessId=${pid}).CommandLine`]
      : ['ps', '-ww', '-o', 'command=', '-p', String(pid)];
  return spawnSync(command, args, { encoding: 'utf8' }).stdout ?? '';
}

export function readPidFile(folder: string): Postmaster | undefined {
  const [pid, , , port, , , , status] = readOrEmpty(join(folder, PID_FILE)).split('\n');
  return Number(pid) > 0 ? { pid: Number(pid), port: Number(port), ready: status?.trim() === 'ready' } : undefined;
}

/** The server that runs on `folder`. The pid file alone proves nothing: its pid may be another program's by now. */
export function livePostmaster(folder: string): Postmaster | undefined {
  const postmaster = readPidFile(folder);
  return postmaster && commandLine(postmaster.pid).includes(folderMark(folder)) ? postmaster : undefined;
}

function signal(pid: number, name: 'INT' | 'QUIT', bin: string): void {
  // Windows has no such signals; pg_ctl sends PostgreSQL's imitation of them.
  if (process.platform === 'win32') return void spawnSync(join(bin, 'pg_ctl'), ['kill', name, String(pid)]);
  try {
    process.kill(pid, `SIG${name}`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}

/** Stops the server on `folder`, if there is one, and clears its pid file. Returns whether there was one. */
export async function stopPostmaster(folder: string, bin: string): Promise<boolean> {
  const found = livePostmaster(folder);
  // INT is PostgreSQL's fast shutdown. QUIT skips the checkpoint, which the next start makes up for.
  for (const name of ['INT', 'QUIT'] as const) {
    const postmaster = livePostmaster(folder);
    if (postmaster) signal(postmaster.pid, name, bin);
    for (const end = Date.now() + PATIENCE_MS; livePostmaster(folder) && Date.now() < end;) await sleep(20);
  }
  if (livePostmaster(folder)) throw new UserError(`PostgreSQL (process ${found?.pid}) does not stop. End it by hand.`);
  rmSync(join(folder, PID_FILE), { force: true });
  return found !== undefined;
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, renameSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../errors.js';
import { clusterUrl, inCluster, prepareCluster } from './cluster.js';
import { folderMark, readPidFile, stopPostmaster } from './postmaster.js';
import { type Programs, findPrograms } from './programs.js';

export interface PostgresOptions {
  /** Default: a free one. */
  port?: number;
  /** False turns off syncing to disk, for tests. Default true. */
  durable?: boolean;
}

export interface PostgresServer {
  url: string;
  port: number;
  /** Resolves when the server has ended, for any reason. */
  exited: Promise<unknown>;
  stop(): Promise<void>;
}

/** The port was taken after we chose it, or the children of a killed server have not noticed yet. */
const PASSING_FAILURE = /could not bind|shared memory block .* is still in use/;
const ATTEMPTS = 40;

/** Resolves with the port that a listener gets, and rejects as it would. Port 0 finds a free one. */
export async function tryPort(port = 0, host = '127.0.0.1'): Promise<number> {
  const server = createServer().listen(port, host);
  await once(server, 'listening');
  const address = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return address.port;
}

function serverArguments(folder: string, port: number, durable: boolean): string[] {
  return [
    folderMark(folder),
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    // A socket's path may be about 100 bytes long, which a data folder's can exceed.
    'unix_socket_directories=',
    'max_connections=300',
    'log_checkpoints=off',
    // Statements can hold users' data.
    'log_min_error_statement=panic',
    ...(durable ? [] : ['fsync=off', 'synchronous_commit=off', 'full_page_writes=off']),
  ].flatMap((setting) => ['-c', setting]);
}

/** Resolves once the server takes connections, or with the end of its log when it gave up. */
async function launch(
  folder: string,
  programs: Programs,
  port: number,
  durable: boolean,
): Promise<PostgresServer | string> {
  const logPath = `${folder}.log`;
  if (existsSync(logPath)) renameSync(logPath, `${logPath}.old`);
  const log = openSync(logPath, 'a', 0o600);
  const child = spawn(join(programs.bin, 'postgres'), serverArguments(folder, port, durable), {
    ...inCluster(folder, programs),
    stdio: ['ignore', log, log],
    // Ctrl-C must not reach it: it has to outlast the work that is being finished.
    detached: true,
  });
  closeSync(log);
  await once(child, 'spawn');
  // After a crash of ours there is no time to wait for it, but it can still be told.
  const interrupt = (): void => void child.kill('SIGINT');
  process.once('exit', interrupt);
  const exited = once(child, 'exit').finally(() => process.off('exit', interrupt));

  while (child.exitCode === null && child.signalCode === null) {
    const postmaster = readPidFile(folder);
    if (postmaster?.ready && postmaster.pid === child.pid) {
      const stop = async (): Promise<void> => {
        // A server whose folder was removed has no pid file to be found by.
        if (!(await stopPostmaster(folder, programs.bin))) child.kill('SIGQUIT');
        await exited;
      };
      return { url: clusterUrl(folder, port), port, exited, stop };
    }
    await sleep(10);
  }
  return readFileSync(logPath, 'utf8').trim().split('\n').slice(-6).join('\n');
}

/**
 * Runs PostgreSQL on loopback with its files in `folder`, which is created when absent and whose parent must exist.
 * The caller must be the folder's only user: a server found running there is taken for an orphan and stopped.
 */
export async function startPostgres(folder: string, options: PostgresOptions = {}): Promise<PostgresServer> {
  const { port, durable = true } = options;
  const programs = findPrograms();
  await prepareCluster(folder, programs, durable);
  for (let attempt = 1; ; attempt++) {
    await stopPostmaster(folder, programs.bin);
    const outcome = await launch(folder, programs, port ?? (await tryPort()), durable);
    if (typeof outcome !== 'string') return outcome;
    if (attempt === ATTEMPTS || !PASSING_FAILURE.test(outcome)) {
      throw new UserError(`The embedded PostgreSQL did not start. The end of ${folder}.log:\n${outcome}`);
    }
    await sleep(250);
  }
}

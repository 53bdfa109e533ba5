import type { Logger } from 'pino';
import { type Config, type Environment, type Settings } from '../../lib/platform/config.js';
import { knownVariables, loadEnvironment, localUrl, readSettings } from '../../lib/platform/config.js';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { UserError, messageOf } from '../../lib/platform/errors.js';
import { keyPath } from '../../lib/platform/folder-keys.js';
import { openInstance } from '../../lib/platform/instance.js';
import { createLog } from '../../lib/platform/log.js';
import { lowerPriority } from '../../lib/platform/priority.js';
import { stopSignal } from './stop-signal.js';

export type Role = 'api' | 'worker';

const SHORT_KEY = 16;

function listenRefusal(error: unknown, { host, port }: Settings): UserError {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'EADDRINUSE') {
    return new UserError(`Port ${port} on ${host} is already in use. Stop what uses it, or set PORT to another.`);
  }
  if (code === 'EACCES') return new UserError(`This user may not listen on port ${port}. Set PORT to 1024 or above.`);
  return new UserError(`Cannot listen on ${host}: ${messageOf(error)}. Set HOST to an address of this machine.`);
}

/** Runs the service until it is told to stop. `whenUp` runs beside it, and ends it by failing or by returning "stop". */
export async function runService(
  settings: Settings,
  roles: Role[],
  log: Logger,
  whenUp: (config: Config) => Promise<'stop' | void> | void,
): Promise<void> {
  const stopped = stopSignal();
  const instance = await openInstance(settings, log);
  try {
    const { config } = instance;
    if (roles.includes('api')) {
      await tryPort(config.port, config.host).catch((error: unknown) => Promise.reject(listenRefusal(error, settings)));
    }
    const { startService } = await import('../service.js');
    const service = await startService(config, { roles, log });
    if (!roles.includes('api')) lowerPriority();
    try {
      const reason = await Promise.race([
        stopped,
        instance.failure.then((error) => Promise.reject(error)),
        Promise.resolve(whenUp(config)).then((outcome) => outcome ?? stopped),
      ]);
      log.info({ reason }, 'stopping');
    } finally {
      await service.close();
    }
  } finally {
    await instance.close();
  }
}

function warnOfSlips(env: Environment, settings: Settings, log: Logger): void {
  const known = [...knownVariables(), 'DRIFTLINE_URL'];
  // Kubernetes sets the last two kinds for a service that is called driftline.
  const unknown = Object.keys(env).filter(
    (name) => name.startsWith('DRIFTLINE_') && !known.includes(name) && !/_PORT(_|$)|_SERVICE_/.test(name),
  );
  for (const name of unknown) log.warn(`${name} is not a variable that Driftline reads; see docs/running.md`);
  if ([settings.apiKey, settings.secretKey].some((key) => key && key.length < SHORT_KEY)) {
    log.warn(`DRIFTLINE_API_KEY or DRIFTLINE_SECRET_KEY has fewer than ${SHORT_KEY} characters and is easy to guess`);
  }
}

function greeting(settings: Settings, config: Config, roles: Role[]): string {
  if (!roles.includes('api')) return 'Driftline worker is running.';
  const address = localUrl(config.host, config.port);
  const command = process.env.npm_execpath ? 'npx --no driftline' : 'driftline';
  const key = settings.apiKey
    ? 'the value of DRIFTLINE_API_KEY'
    : `run \`${command} key\`, or read ${keyPath(config.dataDir, 'apiKey')}`;
  return [
    '',
    `Driftline is running at ${address}`,
    `  API key    ${key}`,
    `  API docs   ${address}/docs`,
    `  Data       ${settings.databaseUrl ? 'in the PostgreSQL of DATABASE_URL' : config.dataDir}`,
    '',
  ].join('\n');
}

export async function serve(roles: Role[]): Promise<void> {
  const env = loadEnvironment();
  const settings = readSettings(env);
  const log = createLog(settings.logLevel);
  warnOfSlips(env, settings, log);
  await runService(settings, roles, log, (config) => console.log(greeting(settings, config, roles)));
}

import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import type { Clock } from '../lib/platform/clock.js';
import { type Config, followPort, localUrl } from '../lib/platform/config.js';
import type { Context } from '../lib/platform/context.js';
import { openDatabase } from '../lib/platform/database.js';
import { createLog } from '../lib/platform/log.js';
import { openQueue } from '../lib/platform/queue.js';
import { createVault } from '../lib/platform/vault.js';

export type Role = 'api' | 'worker';

export interface ServiceOptions {
  roles: Role[];
  clock?: Clock;
  log?: Logger;
}

export interface Service {
  /** Where the API listens, if it is among the roles. */
  address?: string;
  context: Context;
  /** Finishes the requests under way. Runs that are under way stop, and the next worker takes them up. */
  close(): Promise<void>;
}

const REQUESTS_GRACE_MS = 15_000;

/** Starts some roles on a database that has been migrated. Only their code is loaded, which is most of a start. */
export async function startService(
  config: Config,
  { roles, clock = Date.now, log = createLog(config.logLevel) }: ServiceOptions,
): Promise<Service> {
  const opened: (() => Promise<unknown>)[] = [];
  const close = async (): Promise<void> => {
    for (const closePart of opened.splice(0).reverse()) await closePart();
  };
  try {
    const db = openDatabase(config.databaseUrl, log);
    opened.push(() => db.close());
    const queue = await openQueue(config, db, log);
    opened.push(() => queue.close());
    const context = { config, db, queue, vault: createVault(config.secretKey), clock, log };

    let address: string | undefined;
    if (roles.includes('api')) {
      const { buildApi } = await import('./api/app.js');
      const api = await buildApi(context);
      opened.push(async () => {
        const impatience = setTimeout(() => api.server.closeAllConnections(), REQUESTS_GRACE_MS);
        await api.close().finally(() => clearTimeout(impatience));
      });
      await api.listen({ host: config.host, port: config.port });
      followPort(config, (api.server.address() as AddressInfo).port);
      address = localUrl(config.host, config.port);
    }
    if (roles.includes('worker')) {
      const { startWorker } = await import('./worker/worker.js');
      await startWorker(context);
    }
    return { address, context, close };
  } catch (error) {
    await close();
    throw error;
  }
}

import { join } from 'node:path';
import type { Logger } from 'pino';
import { lockDataFolder, prepareDataFolder } from '../data-folder.js';
import { startPostgres } from './server.js';

export interface EmbeddedDatabase {
  url: string;
  /** Resolves with the cause when the server died and could not be started again. */
  failure: Promise<unknown>;
  close(): Promise<void>;
}

export function clusterFolder(dataDir: string): string {
  return join(dataDir, 'postgres');
}

/** Locks the data folder and keeps its PostgreSQL running, at one address, until it is closed. */
export async function openEmbedded(dataDir: string, log: Logger): Promise<EmbeddedDatabase> {
  prepareDataFolder(dataDir);
  const unlock = await lockDataFolder(dataDir);
  const folder = clusterFolder(dataDir);
  let starting = startPostgres(folder);
  const { url, port } = await starting.catch((error: unknown) => {
    unlock();
    throw error;
  });
  let closing = false;

  async function supervise(): Promise<void> {
    while (true) {
      const server = await starting;
      await server.exited;
      if (closing) return;
      log.error(`the embedded PostgreSQL ended and is being started again; see ${folder}.log.old`);
      starting = startPostgres(folder, { port });
    }
  }

  return {
    url,
    failure: new Promise((resolve) => void supervise().catch(resolve)),
    async close() {
      closing = true;
      const server = await starting.catch(() => undefined);
      await server?.stop();
      unlock();
    },
  };
}

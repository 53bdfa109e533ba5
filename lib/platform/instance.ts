import type { Logger } from 'pino';
import type { Config, Settings } from './config.js';
import { claimTempFolder, prepareDataFolder } from './data-folder.js';
import { openEmbedded } from './embedded/database.js';
import { ensureKeys } from './folder-keys.js';
import { migrate } from './migrate.js';
import { withConnection } from './pool.js';
import { warnIfUnverified } from './server-checks.js';

/** What a service process stands on: keys, a temporary folder and a migrated database. */
export interface Instance {
  config: Config;
  /** Resolves with the cause when the embedded database is lost for good. */
  failure: Promise<unknown>;
  close(): Promise<void>;
}

export async function openInstance(settings: Settings, log: Logger): Promise<Instance> {
  const embedded = settings.databaseUrl ? undefined : await openEmbedded(settings.dataDir, log);
  try {
    const keys = ensureKeys(settings);
    const databaseUrl = settings.databaseUrl ?? embedded!.url;
    if (!embedded) await withConnection(databaseUrl, async (client) => warnIfUnverified(client, log));
    const migrations = await migrate(databaseUrl);
    if (migrations.length > 0) log.info({ migrations }, 'migrated the database');
    prepareDataFolder(settings.dataDir);
    const temp = await claimTempFolder(settings.dataDir);
    return {
      config: { ...settings, ...keys, databaseUrl, tempDir: temp.path },
      failure: embedded?.failure ?? new Promise(() => {}),
      async close() {
        temp.remove();
        await embedded?.close();
      },
    };
  } catch (error) {
    await embedded?.close();
    throw error;
  }
}

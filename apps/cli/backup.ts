import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { readArchive } from '../../lib/platform/backup/archive.js';
import { restoreBackup } from '../../lib/platform/backup/restore.js';
import { saveBackup } from '../../lib/platform/backup/save.js';
import { type Settings, loadEnvironment, readSettings } from '../../lib/platform/config.js';
import { clusterExists, clusterUrl } from '../../lib/platform/embedded/cluster.js';
import { clusterFolder, openEmbedded } from '../../lib/platform/embedded/database.js';
import { livePostmaster } from '../../lib/platform/embedded/postmaster.js';
import { UserError } from '../../lib/platform/errors.js';
import { saveKey } from '../../lib/platform/folder-keys.js';
import { createLog } from '../../lib/platform/log.js';
import { requireKey } from './key.js';

/** Runs `work` on the external database, or else on the embedded one, which is started for it. */
async function withDatabase(settings: Settings, work: (url: string) => Promise<void>): Promise<void> {
  if (settings.databaseUrl) return work(settings.databaseUrl);
  const embedded = await openEmbedded(settings.dataDir, createLog('silent'));
  try {
    await work(embedded.url);
  } finally {
    await embedded.close();
  }
}

export async function backup(file: string, { force }: { force?: boolean }): Promise<void> {
  const settings = readSettings(loadEnvironment());
  if (!existsSync(dirname(file))) throw new UserError(`The folder ${dirname(file)} does not exist.`);
  const existing = statSync(file, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) throw new UserError(`${file} is not a file. Name the file to write.`);
  if (existing && !force) throw new UserError(`${file} exists. Choose another name, or add --force.`);

  const folder = clusterFolder(settings.dataDir);
  if (!settings.databaseUrl && !clusterExists(folder)) {
    throw new UserError(`There is no database in ${settings.dataDir}. Set DRIFTLINE_DATA_DIR or DATABASE_URL.`);
  }
  const keys = { apiKey: requireKey(settings, 'apiKey'), secretKey: requireKey(settings, 'secretKey') };
  const save = (url: string): Promise<void> => saveBackup(url, keys, file);
  const running = settings.databaseUrl ? undefined : livePostmaster(folder);
  await (running ? save(clusterUrl(folder, running.port)) : withDatabase(settings, save));
  console.log(`Saved ${file}. It holds the keys, so keep it private.`);
}

export async function restore(file: string): Promise<void> {
  const settings = readSettings(loadEnvironment());
  await readArchive(file, async (archive) => {
    const { keys, createdAt } = archive.header;
    if ((settings.databaseUrl || settings.secretKey) && settings.secretKey !== keys.secretKey) {
      throw new UserError(
        `The backup's credentials need its own DRIFTLINE_SECRET_KEY. Set it to what \`driftline key --secret --backup ${file}\` prints.`,
      );
    }
    const keepKeys = (): void => {
      if (settings.databaseUrl) return;
      // A key that the environment supplies was kept off the disk on purpose.
      for (const name of ['apiKey', 'secretKey'] as const) {
        if (!settings[name]) saveKey(settings.dataDir, name, keys[name]);
      }
    };
    await withDatabase(settings, (url) => restoreBackup(url, archive, keepKeys));
    console.log(
      `Restored the backup of ${createdAt} into ${settings.databaseUrl ? 'DATABASE_URL' : settings.dataDir}.`,
    );
  });
}

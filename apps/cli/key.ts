import { type Settings, loadEnvironment, readSettings } from '../../lib/platform/config.js';
import { UserError } from '../../lib/platform/errors.js';
import { KEYS, type KeyName, findKey } from '../../lib/platform/folder-keys.js';

export function requireKey(settings: Settings, name: KeyName): string {
  const key = findKey(settings, name);
  if (key) return key;
  const { variable } = KEYS[name];
  throw new UserError(
    settings.databaseUrl
      ? `${variable} is not set, and with DATABASE_URL no key is made. Set it.`
      : `There is no key in ${settings.dataDir}. Start Driftline once, or set DRIFTLINE_DATA_DIR or ${variable}.`,
  );
}

export async function printKey({ secret, backup }: { secret?: boolean; backup?: string }): Promise<void> {
  const name = secret ? 'secretKey' : 'apiKey';
  if (!backup) return console.log(requireKey(readSettings(loadEnvironment()), name));
  const { readArchive } = await import('../../lib/platform/backup/archive.js');
  console.log(await readArchive(backup, ({ header }) => header.keys[name]));
}

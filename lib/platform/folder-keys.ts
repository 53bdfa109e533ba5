import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from './config.js';
import { UserError } from './errors.js';

export const KEYS = {
  apiKey: { file: 'api-key', variable: 'DRIFTLINE_API_KEY' },
  secretKey: { file: 'secret-key', variable: 'DRIFTLINE_SECRET_KEY' },
} as const;

export type KeyName = keyof typeof KEYS;
export type Keys = Record<KeyName, string>;

export function keyPath(dataDir: string, name: KeyName): string {
  return join(dataDir, KEYS[name].file);
}

/** The key that the environment sets, or else the data folder's. An external database does not use the folder's. */
export function findKey(settings: Settings, name: KeyName): string | undefined {
  if (settings[name] || settings.databaseUrl) return settings[name];
  const path = keyPath(settings.dataDir, name);
  return (existsSync(path) && readFileSync(path, 'utf8').trim()) || undefined;
}

export function saveKey(dataDir: string, name: KeyName, key: string): void {
  const path = keyPath(dataDir, name);
  writeFileSync(`${path}.new`, `${key}\n`, { mode: 0o600, flush: true });
  renameSync(`${path}.new`, path);
}

/** Both keys. With the embedded database a missing one is made, so the caller must hold the data folder's lock. */
export function ensureKeys(settings: Settings): Keys {
  const missing = (Object.keys(KEYS) as KeyName[]).filter((name) => !findKey(settings, name));
  if (settings.databaseUrl && missing.length > 0) {
    const variables = missing.map((name) => KEYS[name].variable).join(' and ');
    throw new UserError(
      `With DATABASE_URL, set ${variables} too, the same for every process. \`openssl rand -hex 32\` makes a key.`,
    );
  }
  for (const name of missing) saveKey(settings.dataDir, name, randomBytes(32).toString('hex'));
  return { apiKey: findKey(settings, 'apiKey')!, secretKey: findKey(settings, 'secretKey')! };
}

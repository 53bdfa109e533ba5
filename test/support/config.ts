import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { type Config, readSettings } from '../../lib/platform/config.js';

/** A new folder, which is removed with the run. */
export function scratchFolder(): string {
  return mkdtempSync(join(inject('scratchDir'), 'folder-'));
}

/** The defaults on a free port, with folders of its own. Pass `databaseUrl: await freshDatabase()` to use one. */
export function testConfig(overrides: Partial<Config> = {}): Config {
  return {
    ...readSettings({ PORT: '0', REDIS_URL: process.env.TEST_REDIS_URL, DRIFTLINE_LOG_LEVEL: 'silent' }),
    dataDir: scratchFolder(),
    tempDir: scratchFolder(),
    databaseUrl: 'postgres://127.0.0.1:1/no-database-was-given',
    apiKey: 'admin-key-for-tests',
    secretKey: 'secret-key-for-tests',
    ...overrides,
  };
}

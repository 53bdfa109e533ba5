import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { followPort, knownVariables, loadEnvironment, readSettings } from '../../lib/platform/config.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { scratchFolder, testConfig } from '../support/config.js';

test('with no variables, or empty ones, the defaults hold', () => {
  const defaults = {
    host: '127.0.0.1',
    port: 3000,
    publicUrl: 'http://127.0.0.1:3000',
    dataDir: resolve('.driftline'),
    fileRoots: [],
    s3Buckets: [],
    allowHosts: [],
    limits: DEFAULT_LIMITS,
    logLevel: 'info',
    workerConcurrency: 4,
    retention: { logDays: 90 },
  };
  expect(readSettings({})).toEqual(defaults);
  expect(readSettings(Object.fromEntries(knownVariables().map((name) => [name, ' '])))).toEqual(defaults);
});

test('values are read as people write them', () => {
  const settings = readSettings({
    DATABASE_URL: 'postgresql://me@/drift?host=/run/postgresql&schema=public',
    DRIFTLINE_PUBLIC_URL: 'https://example.com/drift/',
    DRIFTLINE_FILE_ROOTS: '/srv/a b, ~/lake,',
    DRIFTLINE_ALLOW_HOSTS: 'Hooks.Internal, [::1]',
    DRIFTLINE_MAX_COLUMNS: '12',
    DRIFTLINE_RETAIN_RESULT_DAYS: '400',
    MAIL_FROM: 'Drift Watch <drift@example.com>',
  });
  expect(settings).toMatchObject({
    publicUrl: 'https://example.com/drift',
    fileRoots: ['/srv/a b', join(homedir(), 'lake')],
    allowHosts: ['hooks.internal', '::1'],
    limits: { columns: 12 },
    retention: { resultDays: 400, logDays: 90 },
  });
});

test.each([
  ['PORT', '70000'],
  ['PORT', '3000x'],
  ['HOST', 'http://localhost'],
  ['DATABASE_URL', 'mysql://me:hunter2@db/x'],
  ['DATABASE_URL', 'postgres://me:hunter2#1@db/x'],
  ['DATABASE_URL', 'postgres://me:hunter2@db/x?schema=drift'],
  ['REDIS_URL', 'localhost:6379'],
  ['SMTP_URL', 'mail.example.com'],
  ['MAIL_FROM', 'Driftline'],
  ['DRIFTLINE_API_KEY', 'hunter2 and more'],
  ['DRIFTLINE_PUBLIC_URL', 'example.com'],
  ['DRIFTLINE_ALLOW_HOSTS', 'localhost:8080'],
  ['DRIFTLINE_MAX_UPLOAD_BYTES', '1GB'],
  ['DRIFTLINE_RETAIN_PROFILE_DAYS', '0'],
  ['DRIFTLINE_LOG_LEVEL', 'loud'],
])('%s=%s is refused by name, without showing a secret', (name, value) => {
  expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} (?!.*hunter2)`));
});

test('all bad values are reported together', () => {
  expect(() => readSettings({ PORT: 'x', REDIS_URL: 'y' })).toThrow(/^PORT .*\nREDIS_URL /);
});

test.each(['utf8', 'utf16le'] as const)(
  'a %s .env with a byte order mark is read, under real variables',
  (encoding) => {
    const folder = scratchFolder();
    writeFileSync(
      join(folder, '.env'),
      '\ufeffPORT=4000\r\n# note\r\nexport HOST="::"\r\nMAIL_FROM=a@b.c\r\n',
      encoding,
    );
    const settings = readSettings(loadEnvironment(folder, { MAIL_FROM: 'x@y.z' }));
    expect(settings).toMatchObject({ port: 4000, host: '::', mailFrom: 'x@y.z', publicUrl: 'http://127.0.0.1:4000' });
  },
);

test('a folder called .env is passed over', () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, '.env'));
  expect(loadEnvironment(folder, { PORT: '1' })).toEqual({ PORT: '1' });
});

test('the default public URL follows the real port, and a given one stays', () => {
  const [plain, given] = [testConfig(), testConfig({ publicUrl: 'https://example.com' })];
  for (const config of [plain, given]) followPort(config, 4321);
  expect([plain.publicUrl, given.publicUrl]).toEqual(['http://127.0.0.1:4321', 'https://example.com']);
});

test.each(['.env.example', 'docs/running.md'])('%s names every variable', (file) => {
  const text = readFileSync(file, 'utf8');
  expect(knownVariables().filter((name) => !new RegExp(`\\b${name}\\b`).test(text))).toEqual([]);
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { readSettings } from '../../lib/platform/config.js';
import { livePostmaster } from '../../lib/platform/embedded/postmaster.js';
import { openInstance } from '../../lib/platform/instance.js';
import { createLog } from '../../lib/platform/log.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, query } from '../support/database.js';

// Under a folder that only its owner may enter, with spaces, quotes, and too long a path for a Unix socket.
const parent = scratchFolder();
const dataDir = join(parent, `it's a "data" $folder ${'x'.repeat(120)}`);
const cluster = join(dataDir, 'postgres');
const modeOf = (path) => fs.statSync(path).mode & 0o777;

async function open(env = {}) {
  const instance = await openInstance(readSettings({ DRIFTLINE_DATA_DIR: dataDir, ...env }), createLog('silent'));
  const close = vi.fn(instance.close);
  onTestFinished(() => (close.mock.calls.length > 0 ? undefined : close()));
  return { ...instance, close };
}

const marker = ({ config }) => query(config.databaseUrl, 'SELECT * FROM marker');

let firstKey;
beforeAll(async () => {
  // What a start that was killed during initdb leaves.
  fs.mkdirSync(join(dataDir, 'postgres.new-abc123', 'base'), { recursive: true });
  fs.writeFileSync(join(dataDir, 'instance.lock'), 'cut o');
  const { config, close } = await openInstance(readSettings({ DRIFTLINE_DATA_DIR: dataDir }), createLog('silent'));
  await query(config.databaseUrl, 'CREATE TABLE marker AS SELECT 1 AS kept');
  firstKey = config.apiKey;
  await close();
});

test('data and keys survive a restart, and stay private', async () => {
  const instance = await open();
  expect(await marker(instance)).toEqual([{ kept: 1 }]);
  expect(instance.config.apiKey).toBe(firstKey);
  expect([parent, join(dataDir, 'api-key'), join(dataDir, 'secret-key')].map(modeOf)).toEqual([0o700, 0o600, 0o600]);
  expect(fs.existsSync(join(dataDir, 'postgres.new-abc123'))).toBe(false);

  const wrongPassword = Object.assign(new URL(instance.config.databaseUrl), { password: 'wrong' }).href;
  await expect(query(wrongPassword, 'SELECT 1')).rejects.toThrow(/password authentication failed/);

  await instance.close();
  expect(livePostmaster(cluster)).toBeUndefined();
  expect(fs.readdirSync(join(dataDir, 'tmp'))).toEqual([]);
});

test('a pid file that names some other program is cleared, and that program is left alone', async () => {
  const bystander = spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60_000)']);
  onTestFinished(() => void bystander.kill());
  await once(bystander, 'spawn');
  fs.writeFileSync(join(cluster, 'postmaster.pid'), `${bystander.pid}\n${cluster}\n0\n5432\n\n\n\nready\n`);
  expect(await marker(await open())).toEqual([{ kept: 1 }]);
  expect([bystander.exitCode, bystander.signalCode]).toEqual([null, null]);
});

test("a copy of a running folder starts without stopping the original's server", async () => {
  await open();
  const original = livePostmaster(cluster);
  const copy = scratchFolder();
  fs.cpSync(dataDir, copy, { recursive: true });
  expect(await marker(await open({ DRIFTLINE_DATA_DIR: copy }))).toEqual([{ kept: 1 }]);
  expect(livePostmaster(cluster)).toEqual(original);
});

test('a PostgreSQL that is killed comes back at the same address', async () => {
  const instance = await open();
  const { pid } = livePostmaster(cluster);
  process.kill(pid, 'SIGKILL');
  await vi.waitFor(async () => expect(await marker(instance)).toEqual([{ kept: 1 }]), { timeout: 30_000 });
  expect(livePostmaster(cluster).pid).not.toBe(pid);
});

test.each([
  ['PG_VERSION', /made by PostgreSQL 17/],
  ['notes.txt', /holds files but no database/],
])('a postgres folder with a foreign %s is refused and left as it is', async (name, refusal) => {
  const folder = join(scratchFolder(), 'postgres');
  fs.mkdirSync(folder);
  fs.writeFileSync(join(folder, name), '17\n');
  await expect(open({ DRIFTLINE_DATA_DIR: join(folder, '..') })).rejects.toThrow(refusal);
  expect(fs.readdirSync(folder)).toEqual([name]);
});

test('an external database needs both keys, and lets processes share a data folder', async () => {
  const env = { DATABASE_URL: await emptyDatabase(), DRIFTLINE_DATA_DIR: scratchFolder() };
  await expect(open(env)).rejects.toThrow(/set DRIFTLINE_API_KEY and DRIFTLINE_SECRET_KEY/);
  const keys = { DRIFTLINE_API_KEY: 'one', DRIFTLINE_SECRET_KEY: 'two' };
  const first = await open({ ...env, ...keys });
  const second = await open({ ...env, ...keys });
  await second.close();
  expect([first, second].map(({ config }) => fs.existsSync(config.tempDir))).toEqual([true, false]);
  expect(fs.readdirSync(env.DRIFTLINE_DATA_DIR)).toEqual(['tmp']);
});

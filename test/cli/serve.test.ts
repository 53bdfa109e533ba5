import { once } from 'node:events';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { livePostmaster } from '../../lib/platform/embedded/postmaster.js';
import { apiAt, driftline, startDriftline } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase } from '../support/database.js';

function start(command, env) {
  const program = startDriftline([command], { env: { PORT: '0', ...env } });
  onTestFinished(() => program.stop());
  return program;
}

async function output(args, env) {
  const { code, stdout, stderr } = await driftline(args, { env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trim();
}

test('a data folder outlives SIGKILL, refuses a second instance, and moves to another folder and server', async () => {
  const dataDir = join(scratchFolder(), 'my data');
  const [env, cluster] = [{ DRIFTLINE_DATA_DIR: dataDir }, join(dataDir, 'postgres')];
  const first = start('serve', env);
  const address = await first.address();
  const key = await output(['key'], env);
  expect(readFileSync(join(dataDir, 'api-key'), 'utf8')).toBe(`${key}\n`);
  await apiAt(address, key)('PUT', '/v1/channels/ops', { type: 'webhook', url: 'https://example.com/?token=kept' });
  const channelAt = async (program) => apiAt(await program.address(), key)('GET', '/v1/channels/ops');
  const channel = await channelAt(first);

  const refused = start('serve', env);
  const file = join(scratchFolder(), 'live.backup');
  await output(['backup', file], env);
  expect(await refused.ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`in use by another Driftline (process ${first.pid})`),
  });
  expect(await channelAt(first)).toEqual(channel);

  const [temp] = readdirSync(join(dataDir, 'tmp')).filter((name) => !name.endsWith('.lock'));
  writeFileSync(join(dataDir, 'tmp', temp, 'upload'), 'half of it');
  expect((await first.stop('SIGKILL')).stdout).not.toContain(key);
  const orphan = livePostmaster(cluster);
  expect(orphan).toBeDefined();

  const second = start('serve', env);
  expect(await channelAt(second)).toEqual(channel);
  expect(livePostmaster(cluster).pid).not.toBe(orphan.pid);
  expect(existsSync(join(dataDir, 'tmp', temp))).toBe(false);
  expect(await second.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(existsSync(join(cluster, 'postmaster.pid'))).toBe(false);
  expect(readdirSync(join(dataDir, 'tmp'))).toEqual([]);

  const restored = { DRIFTLINE_DATA_DIR: join(scratchFolder(), 'restored') };
  await output(['restore', file], restored);
  expect(await output(['key'], restored)).toBe(key);
  const again = join(scratchFolder(), 'stopped.backup');
  await output(['backup', again], restored);

  const external = { DATABASE_URL: await emptyDatabase(), DRIFTLINE_API_KEY: key, DRIFTLINE_SECRET_KEY: 'another' };
  expect((await driftline(['restore', again], { env: external })).stderr).toContain('its own DRIFTLINE_SECRET_KEY');
  external.DRIFTLINE_SECRET_KEY = await output(['key', '--secret', '--backup', again], {});
  await output(['restore', again], external);
  const [api, worker] = ['api', 'worker'].map((role) => start(role, { ...external, ...env }));
  await worker.prints(/worker is running/);
  // Sending the masked URL back keeps the stored one, which only the right secret key opens.
  expect(await apiAt(await api.address(), key)('PUT', '/v1/channels/ops', channel)).toEqual(channel);
  expect(await Promise.all([api.stop(), worker.stop()])).toMatchObject([{ code: 0 }, { code: 0 }]);
}, 120_000);

test('a port that is taken is named', async () => {
  const taken = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void taken.close());
  await once(taken, 'listening');
  const { port } = taken.address();
  const env = { DATABASE_URL: await emptyDatabase(), DRIFTLINE_API_KEY: 'a', DRIFTLINE_SECRET_KEY: 'b' };
  const { code, stdout, stderr } = await start('serve', { ...env, PORT: port, DRIFTLINE_DATADIR: 'x' }).ended;
  expect(code).toBe(2);
  expect(stderr).toBe(
    `driftline: Port ${port} on 127.0.0.1 is already in use. Stop what uses it, or set PORT to another.\n`,
  );
  expect(stdout).toContain('DRIFTLINE_DATADIR is not a variable');
});

test('a bad value in .env stops the start before anything is made', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, '.env'), 'PORT=eighty\n');
  expect(await driftline(['serve'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('PORT must be'),
  });
  expect(await driftline(['key'], { cwd, env: { PORT: '1' } })).toMatchObject({ code: 2, stdout: '' });
  expect(readdirSync(cwd)).toEqual(['.env']);
});

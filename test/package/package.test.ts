// Works on clones, and so tests the last commit. Needs git and the npm registry.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { livePostmaster } from '../../lib/platform/embedded/postmaster.js';
import { packageRoot } from '../../lib/platform/paths.js';
import { apiAt, startProgram, weeklyPrices } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { startReceiver } from '../support/receiver.js';

const NOBODY = 65534;

// Only its owner may enter the folder above it.
const clone = join(scratchFolder(), 'a fresh clone');

async function succeed(command, args, options) {
  const { code, stdout, stderr } = await startProgram(command, args, options).ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout.trim();
}

function start(command, args, options) {
  const program = startProgram(command, args, { ...options, env: { PORT: '0', ...options.env } });
  onTestFinished(() => program.stop());
  return program;
}

beforeAll(() => succeed('git', ['clone', '--quiet', packageRoot, clone], {}));

describe('a fresh clone', () => {
  const options = { cwd: clone, env: { NODE_ENV: 'production', npm_config_ignore_scripts: 'true' } };
  const cluster = join(clone, '.driftline', 'postgres');
  const isInstalled = (name) => fs.existsSync(join(clone, 'node_modules', name));

  test('npm start installs, serves, and stops cleanly on any signal to npm', async () => {
    for (const [round, signal] of ['SIGTERM', 'SIGINT', 'SIGKILL'].entries()) {
      const npm = start('npm', ['start'], options);
      const address = await npm.address();
      const api = apiAt(address, await succeed('npx', ['--no', 'driftline', 'key'], options));
      await api('POST', '/v1/datasets', { name: signal });
      expect((await api('GET', '/v1/datasets')).items).toHaveLength(round + 1);
      const { code, stdout } = await npm.stop(signal);
      expect(code).toBe(signal === 'SIGKILL' ? null : 0);
      expect(stdout).toContain('"msg":"stopping"');
      expect(livePostmaster(cluster)).toBeUndefined();
    }
    expect(['vitest', 'eslint', 'vega-datasets'].filter(isInstalled)).toEqual([]);
    expect(await succeed('git', ['status', '--porcelain'], options)).toBe('');
  });

  test('npm run demo ends on the planted incident and a link that signs in, each time', async () => {
    expect(await succeed('npm', ['run', 'demo', '--', '--exit'], options)).toContain('verified: incident.opened');
    const demo = start('npm', ['run', 'demo'], options);
    const [, address, id, key] = await demo.prints(
      /planted[^]*verified: incident\.opened[^]*The incident: (\S+)\/#\/incidents\/(\S+)\?key=(\w+)\n/,
    );
    expect(await apiAt(address, key)('GET', `/v1/incidents/${id}`)).toMatchObject({
      status: 'firing',
      windowStart: '2001-06-29T00:00:00.000Z',
      columns: ['delay'],
      where: [{ column: 'origin_state', value: 'TX' }],
    });
    await demo.stop();
    expect(livePostmaster(join(clone, '.driftline-demo', 'postgres'))).toBeUndefined();
    expect(isInstalled('vitest')).toBe(false);
  });

  test('npm test adds its tools, and puts back a missing dependency and the build', async () => {
    for (const path of ['node_modules/zod', 'dist']) fs.rmSync(join(clone, path), { recursive: true });
    expect(await succeed('npm', ['test', '--', 'test/platform/vault.test.ts'], options)).toContain('passed');
    expect(await succeed('git', ['status', '--porcelain'], options)).toBe('');
  });
});

describe('the package, installed in an empty folder', () => {
  // Open to all, unlike the run's own folders, so that an ordinary user can run what root installed.
  const open = fs.mkdtempSync(join(tmpdir(), 'driftline-package-'));
  fs.chmodSync(open, 0o755);
  afterAll(() => fs.rmSync(open, { recursive: true, force: true }));

  async function install(name, spec, flags) {
    const cwd = join(open, name);
    fs.mkdirSync(cwd);
    await succeed('npm', ['install', '--prefix', cwd, '--prefer-offline', '--no-audit', ...flags, spec], { cwd });
    return cwd;
  }

  async function tryMainJob(folder, account = {}) {
    const cwd = join(folder, 'work');
    fs.mkdirSync(cwd);
    if (account.uid) fs.chownSync(cwd, account.uid, account.gid);
    const receiver = await startReceiver();
    onTestFinished(() => receiver.close());
    fs.writeFileSync(join(cwd, 'sales.csv'), weeklyPrices([0, 0, 50]));
    const columns = [{ name: 'price', type: 'numeric', thresholds: { ks: 0.3 } }];
    const datasets = [{ name: 'sales', time: { columns: ['time'] }, columns, channels: ['ops'] }];
    fs.writeFileSync(
      join(cwd, 'sales.json'),
      JSON.stringify({ channels: { ops: { type: 'webhook', url: receiver.url } }, datasets }),
    );

    const bin = join(folder, 'node_modules', '.bin', 'driftline');
    const options = { ...account, cwd, env: { DRIFTLINE_ALLOW_HOSTS: '127.0.0.1' } };
    const service = start(bin, ['serve'], options);
    const address = await service.address();
    for (const line of ['apply sales.json', 'push sales sales.csv', 'run sales --wait']) {
      await succeed(bin, [...line.split(' '), '--url', address], options);
    }
    await receiver.waitFor(1);
    expect(receiver.requests[0].json).toMatchObject({
      type: 'drift.detected',
      data: { alerts: [{ column: 'price' }] },
    });
    for (const page of ['/readyz', '/docs']) expect((await fetch(address + page)).status, page).toBe(200);
    expect((await service.stop()).code).toBe(0);

    const checked = await startProgram(bin, ['check', 'sales.csv', '--time', 'time', '--threshold', 'ks=0.3'], options)
      .ended;
    expect(checked).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Drift in the week of 2024-01-15: price.'),
    });
  }

  test('from npm pack, without install scripts, as an ordinary user', async () => {
    const [{ filename, files }] = JSON.parse(
      await succeed('npm', ['pack', '--json', '--pack-destination', open], { cwd: clone }),
    );
    expect(files.filter(({ path }) => /^(test|lib|\.driftline)|key$|^\.env$/.test(path))).toEqual([]);
    const folder = await install('packed', join(open, filename), ['--ignore-scripts']);
    // Root's own Node may lie where nobody else can run it.
    const nobody = { uid: NOBODY, gid: NOBODY };
    const canSwitch = process.getuid() === 0 && spawnSync('node', ['--version'], { ...nobody, cwd: open }).status === 0;
    await tryMainJob(folder, canSwitch ? nobody : {});
  });

  test('from a git URL', async () => {
    await tryMainJob(await install('cloned', `git+${pathToFileURL(packageRoot)}`, []));
  });
});

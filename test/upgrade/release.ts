import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { packageRoot } from '../../lib/platform/paths.js';
import { startProgram } from '../support/command.js';

/** Release 0.1.0. */
const COMMIT = 'df71d0c';

export async function succeed(command: string, args: string[], options = {}): Promise<string> {
  const { code, stdout, stderr } = await startProgram(command, args, options).ended;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** A folder that `make` fills once, for later runs too. Any user can read it, as PostgreSQL's must. */
async function kept(name: string, make: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(tmpdir(), 'driftline-programs', name);
  if (existsSync(join(folder, 'installed'))) return folder;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await make(folder);
  writeFileSync(join(folder, 'installed'), '');
  return folder;
}

/** The earlier release, taken from git, installed from its own lock file and built. */
export function buildRelease(): Promise<string> {
  return kept(`driftline-${COMMIT}`, async (cwd) => {
    const archive = join(cwd, 'source.tar');
    execFileSync('git', ['archive', '--output', archive, COMMIT], { cwd: packageRoot });
    execFileSync('tar', ['-xf', archive], { cwd });
    await succeed(process.execPath, ['scripts/prepare.js'], { cwd, env: { npm_config_prefer_offline: 'true' } });
  });
}

/** A Python with what the tests of that release's client import. */
export async function releasePython(): Promise<string> {
  const packages = ['httpx', 'pyarrow', 'pandas', 'polars', 'pytest', 'standardwebhooks'];
  const folder = await kept(`python-${COMMIT}`, async (home) => {
    await succeed('python3', ['-m', 'venv', home]);
    await succeed(join(home, 'bin/python'), ['-m', 'pip', 'install', '--quiet', '--no-compile', ...packages]);
  });
  return join(folder, 'bin/python');
}

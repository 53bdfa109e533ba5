// Installs the dependencies when node_modules does not match package-lock.json. Uses nothing but Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function isOutdated(root) {
  const { packages } = readJson(join(root, 'package-lock.json'));
  return Object.entries(packages).some(([path, { version, optional }]) => {
    if (path === '') return false;
    const manifest = join(root, path, 'package.json');
    // Optional packages are mostly other platforms' binaries.
    return existsSync(manifest) ? readJson(manifest).version !== version : !optional;
  });
}

function npm(root, args) {
  // npm hands its own flags down as variables, and these would send the install elsewhere, or cancel it.
  const misleading = /^npm_config_(global|location|(local_)?prefix|dry_run|json|omit|only|production)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !misleading.test(name)));
  const cli = process.env.npm_execpath?.endsWith('npm-cli.js') ? process.env.npm_execpath : undefined;
  // Standard output stays free for the command that is being prepared.
  const options = { cwd: root, env, stdio: ['ignore', 2, 2] };
  return cli
    ? spawnSync(process.execPath, [cli, ...args], options)
    : spawnSync('npm', args, { ...options, shell: process.platform === 'win32' });
}

export function installDependencies(root) {
  // npm writes this file last, so without it an install was never begun or was cut off.
  const finished = existsSync(join(root, 'node_modules', '.package-lock.json'));
  if (finished && !isOutdated(root)) return;
  console.error('Installing dependencies…');
  const { status } = npm(root, [
    ...(finished ? ['install', '--no-save'] : ['ci']),
    ...['--include=dev', '--include=optional', '--ignore-scripts', '--no-engine-strict'],
    ...['--no-audit', '--no-fund', '--loglevel=error'],
  ]);
  if (status !== 0) {
    console.error('The install failed. Check that npm can reach its registry and write here, then try again.');
    process.exit(2);
  }
}

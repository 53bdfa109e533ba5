// Installs the dependencies when node_modules does not match package-lock.json. Uses nothing but Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function isOutdated(root, packages, tools) {
  const isNeeded = (path, { dev }) => !dev || !tools || tools.some((name) => path === `node_modules/${name}`);
  return Object.entries(packages).some(([path, locked]) => {
    if (path === '') return false;
    const manifest = join(root, path, 'package.json');
    if (existsSync(manifest)) return readJson(manifest).version !== locked.version;
    // Optional packages are mostly other platforms' binaries.
    return !locked.optional && isNeeded(path, locked);
  });
}

/**
 * npm installs all development packages or none, so the wanted ones are named as production packages, without saving
 * that. Those that are there already are named too, since npm would remove them.
 */
function onlyTools(root, packages, tools) {
  const kept = Object.keys(packages[''].devDependencies).filter(
    (name) => tools.includes(name) || existsSync(join(root, 'node_modules', name)),
  );
  return ['--omit=dev', '--save-prod', ...kept.map((name) => `${name}@${packages[`node_modules/${name}`].version}`)];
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

/** Of the development packages, installs those in `tools`, or without that list all of them. */
export function installDependencies(root, tools) {
  const { packages } = readJson(join(root, 'package-lock.json'));
  const folder = join(root, 'node_modules');
  // npm writes this file last, so without it an install was never begun or was cut off.
  const finished = existsSync(join(folder, '.package-lock.json'));
  if (finished && !isOutdated(root, packages, tools)) return;
  console.error('Installing dependencies…');
  if (!finished && existsSync(folder))
    for (const entry of readdirSync(folder)) rmSync(join(folder, entry), { recursive: true });
  const { status } = npm(root, [
    'install',
    ...(tools ? onlyTools(root, packages, tools) : ['--include=dev']),
    ...['--no-save', '--include=optional', '--ignore-scripts', '--no-engine-strict'],
    ...['--no-audit', '--no-fund', '--loglevel=error'],
  ]);
  if (status !== 0) {
    console.error('The install failed. Check that npm can reach its registry and write here, then try again.');
    process.exit(2);
  }
}

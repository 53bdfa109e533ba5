// Other tools, installed from PyPI. Each has a virtual environment of its own, as their requirements conflict.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Evidently, NannyML and whylogs report their use to their makers unless told not to. */
export const QUIET = { DO_NOT_TRACK: '1', NML_DISABLE_USAGE_LOGGING: '1', WHYLOGS_NO_ANALYTICS: '1' };

const run = (command, ...words) => execFileSync(command, words, { stdio: ['ignore', 2, 2] });

/** The path of a Python that has this package. `needs` holds what it wants besides, or does not say that it wants. */
export function pythonWith({ name, version, needs = [], folder = join('.venv-bench', name) }) {
  const home = join(root, folder);
  const python = join(home, 'bin', 'python');
  const requirements = [`${name}==${version}`, ...needs];
  const stamp = join(home, 'installed.txt');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === requirements.join('\n')) return python;
  if (!existsSync(python)) run(process.env.PYTHON ?? 'python3', '-m', 'venv', home);
  // Most of what is installed is never imported, and compiling it all would take most of the time.
  run(python, '-m', 'pip', 'install', '--quiet', '--no-compile', '--disable-pip-version-check', ...requirements);
  writeFileSync(stamp, requirements.join('\n'));
  return python;
}

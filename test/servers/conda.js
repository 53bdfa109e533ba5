import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const FOLDER = join(tmpdir(), 'driftline-programs');

// Old builds of PostgreSQL need tzdata and do not say so.
const INSTALL = `[ -e "$1/installed" ] ||
  { rm -rf "$1" && micromamba create -qy -p "$1" --override-channels -c conda-forge "$2" tzdata && touch "$1/installed"; }`;

/** The folder of a conda-forge package's programs. It is installed once, where any user can run it. */
export function condaPrograms(spec) {
  const prefix = join(FOLDER, spec.replace('=', '-'));
  mkdirSync(FOLDER, { recursive: true });
  // Test files run side by side, and may ask for the same package.
  execFileSync('flock', [join(FOLDER, 'lock'), 'sh', '-c', INSTALL, 'sh', prefix, spec]);
  return join(prefix, 'bin');
}

import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The folder of a conda-forge package's programs. It is installed once, where any user can run it. */
export function condaPrograms(spec) {
  const prefix = join(tmpdir(), 'driftline-programs', spec.replace('=', '-'));
  const finished = join(prefix, 'installed');
  if (!existsSync(finished)) {
    // Old builds of PostgreSQL need tzdata and do not say so.
    execFileSync('micromamba', [
      'create',
      '-qy',
      '-p',
      prefix,
      '--override-channels',
      '-c',
      'conda-forge',
      spec,
      'tzdata',
    ]);
    writeFileSync(finished, '');
  }
  return join(prefix, 'bin');
}

import { join } from 'node:path';
import { packageRoot } from '../../lib/platform/paths.js';
import { startProgram } from '../support/command.js';
import { scratchFolder } from '../support/config.js';
import { freshDatabase } from '../support/database.js';
import { clientFor } from '../support/service.js';
import { KEY, SETTINGS } from './fleet.js';

/** `driftline serve`, started through a command that confines it and then becomes it, such as `prlimit`. */
export async function startConfined([command, ...args]: string[], settings = {}) {
  const env = { ...SETTINGS, DRIFTLINE_DATA_DIR: scratchFolder(), DATABASE_URL: await freshDatabase(), ...settings };
  const serve = [process.execPath, join(packageRoot, 'dist/apps/cli/main.js'), 'serve'];
  const program = startProgram(command, [...args, ...serve], { env });
  const address = await program.address();
  return { ...clientFor(() => address, KEY), ...program, address, dataDir: env.DRIFTLINE_DATA_DIR };
}

// Takes a clone from any state to installed and built. Quick when there is nothing to do.
import { fileURLToPath } from 'node:url';
import { installDependencies } from './install.js';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Driftline needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(2);
}

installDependencies(fileURLToPath(new URL('..', import.meta.url)));
await import('./build.js');

// Takes a clone from any state to installed and built. Quick when there is nothing to do.
// With the argument `dev` it installs every development package, and otherwise only those that the command needs.
import { fileURLToPath } from 'node:url';
import { installDependencies } from './install.js';

const BUILD_TOOLS = [
  ...['esbuild', 'prisma', '@prisma/client'],
  ...['preact', 'preact-render-to-string', 'uplot', '@fontsource-variable/inter'],
];
const DEMO_DATA = 'vega-datasets';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Driftline needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(2);
}

const command = process.argv[2];
const tools = command === 'demo' ? [...BUILD_TOOLS, DEMO_DATA] : BUILD_TOOLS;
installDependencies(fileURLToPath(new URL('..', import.meta.url)), command === 'dev' ? undefined : tools);
await import('./build.js');

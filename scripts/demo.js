// `npm run demo`. See start.js for the `exec` in its line.
import './prepare.js';

await import('../dist/apps/cli/demo/main.js');

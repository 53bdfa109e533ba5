// Runs a command in a clone, for `npm start` and `npm run demo`. Their lines in package.json begin with `exec`, since a
// shell in between would swallow npm's signals. Windows has no `exec`, and takes the line's second half.
import './prepare.js';

await import('../dist/apps/cli/main.js');

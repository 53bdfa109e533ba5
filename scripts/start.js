// `npm start`. Its line in package.json begins with `exec`, since a shell in between would swallow npm's signals.
// Windows has no `exec`, and takes the line's second half.
import './prepare.js';

process.argv.splice(2, 0, 'serve');
await import('../dist/apps/cli/main.js');

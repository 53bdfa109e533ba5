// Runs a command in a clone, for `npm start` and `npm run demo`. The line of `start` in package.json begins with `exec`,
// since a shell in between would swallow npm's signals. Windows has no `exec`, and takes the line's second half.
// The line of `demo` cannot do so, because npm adds a user's options to the end.
import './prepare.js';

await import('../dist/apps/cli/main.js');

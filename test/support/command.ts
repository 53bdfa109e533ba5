import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { packageRoot } from '../../lib/platform/paths.js';
import { scratchFolder } from './config.js';

/** The developer's own settings, and npm's about the test run, must not reach the program under test. */
function plainEnvironment() {
  const ours =
    /^(DRIFTLINE_|npm_(?!config_)|npm_config_local_prefix|VITEST|NODE_ENV$|HOST$|PORT$|MAIL_FROM$|(DATABASE|REDIS|SMTP)_URL$)/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !ours.test(name)));
}

/** Starts a program. `ended` resolves with its exit code and output, and `prints` with the first match in them. */
export function startProgram(command, args, { env = {}, cwd = scratchFolder(), ...options } = {}) {
  const child = spawn(command, args, {
    ...options,
    cwd,
    env: { ...plainEnvironment(), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));

  const prints = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
      look();
      child.stdout.on('data', look);
      ended.then((end) => reject(new Error(`It ended without printing ${pattern}: ${JSON.stringify(end)}`)), reject);
    });

  function stop(signal = 'SIGTERM') {
    child.kill(signal);
    return ended;
  }
  return { pid: child.pid, ended, prints, stop, address: async () => (await prints(/running at (\S+)\n/))[1] };
}

export function startDriftline(args, options?) {
  return startProgram(process.execPath, [join(packageRoot, 'dist/apps/cli/main.js'), ...args], options);
}

/** Runs the built command line to its end. */
export function driftline(args, options?) {
  return startDriftline(args, options).ended;
}

/** A function that calls the API, and resolves with the JSON of a good answer. */
export function apiAt(address, key) {
  return async (method, path, body?) => {
    const headers = { authorization: `Bearer ${key}`, ...(body && { 'content-type': 'application/json' }) };
    const reply = await fetch(address + path, { method, headers, body: body && JSON.stringify(body) });
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${await reply.text()}`);
    return reply.json();
  };
}

/** CSV with 200 rows a week from Monday 1 January 2024. Each week's prices are 0 to 99, plus its shift. */
export function weeklyPrices(shifts) {
  const rows = shifts.flatMap((shift, week) =>
    Array.from({ length: 200 }, (_, row) => {
      const time = new Date(Date.UTC(2024, 0, 1 + 7 * week, 0, 50 * row)).toISOString();
      return `${time},${(row % 100) + shift + 0.5},${row % 2 ? 'web' : 'shop'}\n`;
    }),
  );
  return `time,price,outlet\n${rows.join('')}`;
}

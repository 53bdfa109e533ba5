import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { cpuSeconds, watchMemory } from './usage.js';

const KEPT_ERROR_CHARACTERS = 4000;
const running = new Set();

process.once('exit', () => running.forEach((child) => child.kill()));

/** Starts a program that is under measurement. Its output is dropped, except for the lines that are waited for. */
export function startProgram(label, command, args, options) {
  const child = spawn(command, args, options);
  running.add(child);
  const ended = once(child, 'close').finally(() => running.delete(child));
  const memory = watchMemory(child.pid);
  const lines = createInterface({ input: child.stdout });
  let errors = '';
  child.stderr.setEncoding('utf8').on('data', (text) => (errors = (errors + text).slice(-KEPT_ERROR_CHARACTERS)));
  // Writing to a program that has died fails too, and `prints` says more about it.
  child.stdin.on('error', () => {});

  function prints(pattern) {
    return new Promise((resolve, reject) => {
      lines.on('line', function look(line) {
        const match = pattern.exec(line);
        if (!match) return;
        lines.off('line', look);
        resolve(match);
      });
      ended.then(([code, signal]) => reject(new Error(`${label} ended (${signal ?? code}):\n${errors}`)), reject);
    });
  }

  return {
    prints,
    peakBytes: memory.peak,
    cpuSeconds: () => cpuSeconds(child.pid),
    /** Sends a line of JSON, and resolves with the object that comes back. */
    async ask(question) {
      child.stdin.write(`${JSON.stringify(question)}\n`);
      return JSON.parse((await prints(/^\{.*/))[0]);
    },
    async stop() {
      memory.stop();
      child.kill();
      await ended;
    },
  };
}

/** Hands `work` what is `starting`, and stops that afterwards. */
export async function during(starting, work) {
  const started = await starting;
  try {
    return await work(started);
  } finally {
    await started.stop();
  }
}

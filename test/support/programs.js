// Runs a database server in a folder of its own, for tests and benchmarks.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const serverFolder = () => mkdtempSync(join(tmpdir(), 'driftline-server-'));

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Writes cert.pem and key.pem, self-signed for localhost, and gives the certificate. */
export function writeCertificate(folder) {
  const request = 'req -x509 -nodes -newkey rsa:2048 -subj /CN=localhost -addext subjectAltName=DNS:localhost';
  execFileSync('openssl', `${request} -out cert.pem -keyout key.pem`.split(' '), { cwd: folder, stdio: 'ignore' });
  return readFileSync(join(folder, 'cert.pem'), 'utf8');
}

/** Waits until the program prints `ready`, and gives the function that ends it and removes its folder. */
export async function runUntilReady(program, args, folder, ready) {
  const child = spawn(program, args, { cwd: folder, env: { PATH: process.env.PATH, HOME: folder } });
  const ended = once(child, 'close');
  const kill = () => child.kill('SIGKILL');
  // A test runner ends its worker with SIGTERM, which by itself skips the handlers for exit.
  process.once('exit', kill).once('SIGTERM', () => process.exit(1));
  let output = '';
  await new Promise((resolve, reject) => {
    function read(text) {
      output += text;
      if (ready.test(output)) resolve();
      output = output.slice(-20_000);
    }
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', read);
    ended.then(() => reject(new Error(`${program} did not start.\n${output}`)), reject);
  });
  return async () => {
    kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  };
}

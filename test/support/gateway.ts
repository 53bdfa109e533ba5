import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { scratchFolder } from './config.js';

/** A key and its self-signed certificate for localhost, which are also in `folder` as key.pem and cert.pem. */
export function localCertificate() {
  const cwd = scratchFolder();
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -keyout key.pem -out cert.pem -subj /CN=localhost';
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=DNS:localhost'], { cwd, stdio: 'ignore' });
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(cwd, name), 'utf8'));
  return { key, cert, folder: cwd };
}

/** Spark Connect speaks no TLS itself, so clusters put a proxy like this in front. */
export async function startGateway(sparkPort: number) {
  const { key, cert } = localCertificate();
  const server = createServer({ key, cert, ALPNProtocols: ['h2'] }, (socket) =>
    pipeline(socket, connect(sparkPort, '127.0.0.1'), socket, () => socket.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: server.address().port, certificate: cert, close: () => server.close() };
}

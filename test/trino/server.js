// A real Trino on loopback, for the tests and the benchmark.
import { pbkdf2Sync, randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { condaPrograms } from '../servers/conda.js';
import { freePort, runUntilReady, serverFolder, writeCertificate } from '../support/programs.js';

const CATALOGS = {
  memory: () => ({ 'connector.name': 'memory' }),
  iceberg: (folder) => ({
    'connector.name': 'iceberg',
    'iceberg.catalog.type': 'TESTING_FILE_METASTORE',
    'hive.metastore.catalog.dir': `file://${folder}/iceberg`,
  }),
};

function writeProperties(path, properties) {
  const lines = Object.entries(properties).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(path, lines.join(''));
}

/** It asks for the password of `reader` over TLS. Each of `plugins` is a catalog of that name. */
export async function startTrino({ plugins = ['memory'], java: javaFlags = [] } = {}) {
  const bin = condaPrograms('trino-server=434');
  const home = join(bin, '../opt/trino-server');
  const [folder, port, plainPort] = [serverFolder(), await freePort(), await freePort()];
  const [password, salt] = [randomBytes(16).toString('hex'), randomBytes(16)];
  const certificate = writeCertificate(folder);
  const write = (name, text) => writeFileSync(join(folder, name), text);

  // Loading all plugins takes minutes.
  for (const part of ['plugin', 'etc/catalog']) mkdirSync(join(folder, part), { recursive: true });
  for (const name of ['password-authenticators', ...plugins]) {
    symlinkSync(join(home, 'plugin', name), join(folder, 'plugin', name));
  }
  for (const name of plugins) {
    writeProperties(join(folder, `etc/catalog/${name}.properties`), CATALOGS[name](folder));
  }
  write('keystore.pem', readFileSync(join(folder, 'key.pem'), 'utf8') + certificate);
  const hash = pbkdf2Sync(password, salt, 1000, 32, 'sha1');
  write('passwords', `reader:1000:${salt.toString('hex')}:${hash.toString('hex')}\n`);
  writeProperties(join(folder, 'etc/password-authenticator.properties'), {
    'password-authenticator.name': 'file',
    'file.password-file': 'passwords',
  });
  writeProperties(join(folder, 'etc/config.properties'), {
    'node.environment': 'test',
    'node.bind-ip': '127.0.0.1',
    'node.internal-address': '127.0.0.1',
    'discovery.uri': `http://127.0.0.1:${plainPort}`,
    'internal-communication.shared-secret': randomBytes(32).toString('hex'),
    'http-server.http.port': plainPort,
    'http-server.https.enabled': true,
    'http-server.https.port': port,
    'http-server.https.keystore.path': 'keystore.pem',
    'http-server.authentication.type': 'PASSWORD',
    'http-server.authentication.allow-insecure-over-http': true,
    'http-server.log.enabled': false,
  });
  const args = [
    '-Xmx2g',
    '-Dfile.encoding=UTF-8',
    '-Djdk.attach.allowAttachSelf=true',
    '-Duser.timezone=Asia/Kolkata',
    ...javaFlags,
  ];
  args.push('-Dconfig=etc/config.properties', '-cp', join(home, 'lib/*'), 'io.trino.server.TrinoServer');
  const stop = await runUntilReady(join(bin, 'java'), args, folder, /SERVER STARTED/);
  return { port, plainPort, password, certificate, url: `https://reader:${password}@localhost:${port}`, stop };
}

import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, vi } from 'vitest';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { query } from '../support/database.js';
import { condaPrograms } from './conda.js';

export { condaPrograms };

/** PostgreSQL and PgBouncer refuse to run as root. */
const account = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};

const cleanups = [];
afterAll(async () => {
  for (const cleanUp of cleanups.reverse()) await cleanUp();
});

function serverFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'driftline-server-'));
  if (account.uid) chownSync(folder, account.uid, account.gid);
  cleanups.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const listens = (port: number) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => (socket.destroy(), resolve(true)));
    socket.on('error', () => resolve(false));
  });

/** Runs a server, in a folder of its own, until the test file ends. */
export async function startServer(
  program: string,
  args: string[],
  port: number,
  { cwd = serverFolder(), env = {} } = {},
) {
  const variables = { PATH: `${process.env.PATH}:/usr/sbin`, HOME: cwd, ...env };
  const child = spawn(program, args, { ...account, cwd, env: variables, stdio: 'ignore' });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const stop = () => (child.kill('SIGQUIT'), exited);
  cleanups.push(stop);
  await vi.waitUntil(() => listens(port), { timeout: 60_000, interval: 20 });
  return { stop };
}

/** A self-signed certificate for localhost, which is its own authority. */
export function certificate() {
  const folder = serverFolder();
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(folder, name));
  const subject = '-subj /CN=localhost -addext subjectAltName=DNS:localhost';
  const request = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 ${subject}`.split(' ');
  execFileSync('openssl', [...request, '-out', cert, '-keyout', key], { ...account, cwd: folder, stdio: 'ignore' });
  chmodSync(key, 0o600);
  return { cert, key };
}

/** A PostgreSQL of that major version which trusts every user. `admit` rewrites the kinds of connection it takes. */
export async function startVersion(version: number, settings: Record<string, string> = {}) {
  const [bin, cwd, port] = [condaPrograms(`postgresql=${version}`), serverFolder(), await tryPort()];
  execFileSync(join(bin, 'initdb'), ['-N', '-A', 'trust', '-U', 'admin', '-E', 'UTF8', '--no-locale', 'data'], {
    ...account,
    cwd,
  });
  const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', fsync: 'off', ...settings };
  const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
  await startServer(join(bin, 'postgres'), ['-D', 'data', ...flags], port, { cwd });
  const url = `postgres://admin@127.0.0.1:${port}/postgres`;
  await vi.waitFor(() => query(url, 'SELECT'), { timeout: 30_000 });
  async function admit(kind: 'host' | 'hostssl' | 'hostnossl') {
    const loaded = async () => +(await query(url, 'SELECT pg_conf_load_time() AS at'))[0].at;
    const before = await loaded();
    writeFileSync(join(cwd, 'data', 'pg_hba.conf'), `${kind} all all 127.0.0.1/32 trust\n`);
    await query(url, 'SELECT pg_reload_conf()');
    await vi.waitUntil(async () => (await loaded()) > before, { timeout: 30_000 });
  }
  return { url, admit };
}

/** The same database through a new PgBouncer in transaction mode. */
export async function throughPgBouncer(databaseUrl: string, poolSize: number) {
  const [url, cwd, port] = [new URL(databaseUrl), serverFolder(), await tryPort()];
  writeFileSync(join(cwd, 'users.txt'), `"${url.username}" "${url.password}"\n`);
  const lines = [
    ...['[databases]', `* = host=127.0.0.1 port=${url.port}`],
    ...['[pgbouncer]', 'listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir ='],
    ...['auth_type = scram-sha-256', 'auth_file = users.txt', 'max_client_conn = 300'],
    // Round robin gives each transaction another connection than the last.
    ...['pool_mode = transaction', `default_pool_size = ${poolSize}`, 'server_round_robin = 1'],
  ];
  writeFileSync(join(cwd, 'pgbouncer.ini'), lines.join('\n'));
  await startServer('pgbouncer', ['pgbouncer.ini'], port, { cwd });
  return Object.assign(url, { port }).href;
}

export async function startRedis(flags: string[] = [], program = 'redis-server') {
  const port = await tryPort();
  await startServer(program, ['--bind', '127.0.0.1', '--port', String(port), '--save', '', ...flags], port);
  return port;
}

/** A node that is not yet part of a cluster. */
export async function startClusterNode(password: string) {
  const bus = String(await tryPort());
  return startRedis(['--cluster-enabled', 'yes', '--cluster-port', bus, '--requirepass', password]);
}

export function redisCli(password: string, ...args: unknown[]) {
  const env = { PATH: process.env.PATH, REDISCLI_AUTH: password };
  return spawnSync('redis-cli', args.map(String), { env, encoding: 'utf8' }).stdout;
}

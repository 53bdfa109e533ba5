import { type SpawnOptions, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { UserError } from '../errors.js';
import type { Account, Programs } from './programs.js';

/** Part of the stored format: another major version cannot open these files. */
const MAJOR_VERSION = '18';
const PASSWORD_FILE = 'driftline-password';

/** Names the role and the database. */
const NAME = 'driftline';

export function clusterUrl(folder: string, port: number): string {
  const password = fs.readFileSync(join(folder, PASSWORD_FILE), 'utf8');
  return `postgres://${NAME}:${password}@127.0.0.1:${port}/${NAME}`;
}

export function clusterExists(folder: string): boolean {
  return fs.existsSync(join(folder, 'PG_VERSION'));
}

/**
 * How to spawn a PostgreSQL program on `folder`. A borrowed account may be unable to walk the path to it, so the
 * child starts inside the folder and names it by its working directory. Nothing of our environment is passed on.
 */
export function inCluster(folder: string, { account }: Programs): SpawnOptions {
  const PGDATA = account && process.platform === 'linux' ? '/proc/self/cwd' : folder;
  const { PATH, SystemRoot } = process.env;
  return { ...account, cwd: folder, env: { PATH, SystemRoot, PGDATA, LC_ALL: 'C', TZ: 'UTC' } };
}

async function run(programs: Programs, folder: string, [name, ...args]: string[], input = ''): Promise<void> {
  const child = spawn(join(programs.bin, name), args, {
    ...inCluster(folder, programs),
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  // A program that fails early closes its input; its exit code says more.
  child.stdin!.on('error', () => {}).end(input);
  const [[code], errors] = await Promise.all([once(child, 'exit'), text(child.stderr!)]);
  if (code !== 0) {
    throw new UserError(`Cannot create the embedded database in ${dirname(folder)}: ${errors.trim() || 'interrupted'}`);
  }
}

/** Gives the files to `account`, the folder itself last, so that an interrupted change is made again. */
function handOver(folder: string, { uid, gid }: Account): void {
  for (const path of fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    fs.lchownSync(join(folder, path), uid, gid);
  }
  fs.chownSync(folder, uid, gid);
}

/** Builds the cluster beside its place and renames it there, so that it exists whole or not at all. */
async function createCluster(folder: string, programs: Programs, durable: boolean): Promise<void> {
  const draft = fs.mkdtempSync(`${folder}.new-`);
  if (programs.account) handOver(draft, programs.account);
  const initdb = ['initdb', `--username=${NAME}`, '--auth=reject', '--encoding=UTF8', '--locale=C', '--no-sync'];
  await run(programs, draft, initdb);

  const password = randomBytes(24).toString('hex');
  await run(
    programs,
    draft,
    ['postgres', '--single', '-F', '-c', 'exit_on_error=on', '-c', 'log_min_error_statement=panic', 'postgres'],
    `ALTER ROLE ${NAME} PASSWORD '${password}'\nCREATE DATABASE ${NAME}\n`,
  );
  fs.writeFileSync(join(draft, 'pg_hba.conf'), 'host all all 127.0.0.1/32 scram-sha-256\n');
  fs.writeFileSync(join(draft, PASSWORD_FILE), password, { mode: 0o600 });
  if (programs.account) fs.chownSync(join(draft, PASSWORD_FILE), programs.account.uid, programs.account.gid);
  if (durable) await run(programs, draft, ['initdb', '--sync-only']);
  fs.renameSync(draft, folder);
}

function removeDrafts(folder: string): void {
  const parent = dirname(folder);
  for (const name of fs.readdirSync(parent).filter((entry) => entry.startsWith(`${basename(folder)}.new-`))) {
    try {
      fs.rmSync(join(parent, name), { recursive: true, force: true, maxRetries: 3 });
    } catch {
      // The initdb of a killed start may still be writing there. The next start removes the rest.
    }
  }
}

/** Makes `folder` a cluster that `programs` can run, creating it when there is none. */
export async function prepareCluster(folder: string, programs: Programs, durable: boolean): Promise<void> {
  removeDrafts(folder);
  if (!clusterExists(folder)) {
    if (fs.existsSync(folder) && fs.readdirSync(folder).length > 0) {
      throw new UserError(`${folder} holds files but no database. Move it away, or choose another DRIFTLINE_DATA_DIR.`);
    }
    return createCluster(folder, programs, durable);
  }
  const version = fs.readFileSync(join(folder, 'PG_VERSION'), 'utf8').trim();
  if (version !== MAJOR_VERSION) {
    throw new UserError(
      `${folder} was made by PostgreSQL ${version}, and this release has ${MAJOR_VERSION}. Run \`driftline backup\` with the release that made it, then \`driftline restore\` into a new folder.`,
    );
  }
  // A folder that was copied may have lost its owner or its mode, and PostgreSQL insists on both.
  if (programs.account && fs.statSync(folder).uid !== programs.account.uid) handOver(folder, programs.account);
  fs.chmodSync(folder, 0o700);
}

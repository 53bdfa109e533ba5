import { randomBytes } from 'node:crypto';
import { constants, accessSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError, messageOf } from './errors.js';
import { tryLock } from './file-lock.js';

/** Long enough for an instance that was just told to stop, as in a restart. */
const LOCK_PATIENCE_MS = 2000;

const TEMP_NAME = /^process-[0-9a-f]{16}$/;

export class FolderInUse extends UserError {
  constructor(dataDir: string, holderPid?: number) {
    super(
      `The data folder ${dataDir} is in use by another Driftline${holderPid ? ` (process ${holderPid})` : ''}. Stop that one, or choose another DRIFTLINE_DATA_DIR. Several processes can work together only with DATABASE_URL.`,
      409,
    );
  }
}

/** Creates the folder, for its owner alone. The permissions of one that exists are left as they are. */
export function prepareDataFolder(dataDir: string): void {
  try {
    // It holds keys, and often lies in somebody's repository.
    if (mkdirSync(dataDir, { recursive: true, mode: 0o700 })) writeFileSync(join(dataDir, '.gitignore'), '*\n');
    accessSync(dataDir, constants.W_OK);
  } catch (error) {
    throw new UserError(`Cannot use the data folder ${dataDir}: ${messageOf(error)}. Set DRIFTLINE_DATA_DIR.`);
  }
}

/** Makes this process the only user of the folder's embedded database, until the returned function is called. */
export async function lockDataFolder(dataDir: string): Promise<() => void> {
  for (const end = Date.now() + LOCK_PATIENCE_MS; ; await sleep(100)) {
    const lock = await tryLock(join(dataDir, 'instance.lock'));
    if (lock.held) return lock.release;
    if (Date.now() > end) throw new FolderInUse(dataDir, lock.holderPid);
  }
}

/** Resolves with the function that removes the folder and frees its name, or undefined when its owner is alive. */
async function claim(folder: string): Promise<(() => void) | undefined> {
  const lock = await tryLock(`${folder}.lock`);
  if (!lock.held) return undefined;
  return () => {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    lock.release();
    rmSync(`${folder}.lock`, { force: true });
  };
}

/**
 * Makes a temporary folder for this process, and removes those of processes that died. Each is locked before it is
 * made, so a folder whose lock is free has no owner, even when several machines share the data folder.
 */
export async function claimTempFolder(dataDir: string): Promise<{ path: string; remove(): void }> {
  const parent = join(dataDir, 'tmp');
  mkdirSync(parent, { recursive: true, mode: 0o700 });
  for (const name of readdirSync(parent).filter((entry) => TEMP_NAME.test(entry))) {
    (await claim(join(parent, name)))?.();
  }
  const path = join(parent, `process-${randomBytes(8).toString('hex')}`);
  const remove = (await claim(path))!;
  mkdirSync(path, { mode: 0o700 });
  return { path, remove };
}

import { DuckDBInstance } from '@duckdb/node-api';
import { rmSync } from 'node:fs';
import { messageOf } from './errors.js';

export type LockAttempt = { held: true; release(): void } | { held: false; holderPid?: number };

/** The system does not stop a process from taking its own lock twice. This also keeps the locks from being collected. */
const ours = new Map<string, DuckDBInstance | undefined>();

const HELD_ELSEWHERE =
  /Conflicting lock is held|Resource temporarily unavailable|already open in|used by another process/;

async function openLocked(path: string): Promise<DuckDBInstance> {
  const open = (): Promise<DuckDBInstance> => DuckDBInstance.create(path, { threads: '1' });
  try {
    return await open();
  } catch (error) {
    if (!/not a valid DuckDB|Corrupt database|Could not read enough bytes/.test(messageOf(error))) throw error;
    // Nobody holds it, or it could not have been read: its maker was killed half-way.
    rmSync(path, { force: true });
    return open();
  }
}

/**
 * Takes an operating-system lock on the file at `path`. Unlike a pid file, it ends with its process however that
 * dies, and holds between containers. Node has no call for it, but DuckDB takes one on each database that it opens.
 */
export async function tryLock(path: string): Promise<LockAttempt> {
  if (ours.has(path)) return { held: false, holderPid: process.pid };
  ours.set(path, undefined);
  try {
    const database = await openLocked(path);
    ours.set(path, database);
    return {
      held: true,
      release() {
        database.closeSync();
        ours.delete(path);
      },
    };
  } catch (error) {
    ours.delete(path);
    if (!HELD_ELSEWHERE.test(messageOf(error))) throw error;
    return { held: false, holderPid: Number(/PID (\d+)/.exec(messageOf(error))?.[1]) || undefined };
  }
}

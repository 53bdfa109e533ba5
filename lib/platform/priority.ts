import { getPriority, setPriority } from 'node:os';

/** Lets requests and the database go first. Much more would starve the work beside other busy programs. */
const NICENESS = 4;

/** Lowers the priority of the calling thread. Only on Linux does a thread have one of its own. */
export function lowerPriority(): void {
  try {
    if (process.platform === 'linux') setPriority(Math.max(getPriority(), NICENESS));
  } catch {
    // A sandbox may forbid it, as systemd's SystemCallFilter does, and the work is the same without.
  }
}

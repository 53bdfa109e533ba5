import { getPriority, setPriority } from 'node:os';
import { UserError } from './errors.js';
import { threadTasks } from './threads.js';

/** Lets requests and the database go first. Much more would starve the work beside other busy programs. */
const NICENESS = 4;

try {
  // Only on Linux does a thread have a priority of its own.
  if (process.platform === 'linux') setPriority(Math.max(getPriority(), NICENESS));
} catch {
  // A sandbox may forbid it, as systemd's SystemCallFilter does, and the work is the same without.
}

export interface ThreadCall {
  url: string;
  key: string;
  args: unknown[];
}

/** An error loses its class between threads, so a refusal travels as data. */
export type ThreadReply = { value: unknown } | { refusal: string; status: number };

export default async function answer({ url, key, args }: ThreadCall): Promise<ThreadReply> {
  await import(url);
  const task = threadTasks.get(key);
  if (!task) throw new Error(`${key} is not declared as a thread task at the top level of its module.`);
  try {
    return { value: await task(...(args as never[])) };
  } catch (error) {
    if (error instanceof UserError) return { refusal: error.message, status: error.status };
    throw error;
  }
}

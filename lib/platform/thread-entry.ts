import { constants, getPriority, setPriority } from 'node:os';
import { UserError } from './errors.js';

// Requests and the database go before counting. Elsewhere than on Linux this would slow the whole process.
if (process.platform === 'linux') setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));

export interface ThreadCall {
  url: string;
  name: string;
  args: unknown[];
}

/** An error loses its class between threads, so a refusal travels as data. */
export type ThreadReply = { value: unknown } | { refusal: string; status: number };

export default async function answer({ url, name, args }: ThreadCall): Promise<ThreadReply> {
  const module = (await import(url)) as Record<string, (...args: unknown[]) => unknown>;
  try {
    return { value: await module[name](...args) };
  } catch (error) {
    if (error instanceof UserError) return { refusal: error.message, status: error.status };
    throw error;
  }
}

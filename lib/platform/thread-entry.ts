import { ReservationError } from '../wasm/loops.js';
import { UserError } from './errors.js';
import { lowerPriority } from './priority.js';
import { threadTasks } from './threads.js';

lowerPriority();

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
    if (error instanceof ReservationError) return { refusal: error.message, status: 503 };
    throw error;
  }
}

import { availableParallelism } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { Piscina } from 'piscina';
import { UserError } from './errors.js';
import { packageRoot } from './paths.js';
import type { ThreadCall, ThreadReply } from './thread-entry.js';

export const THREAD_COUNT = Math.min(availableParallelism(), 8);

/** Tests load the TypeScript source, which a thread cannot, so threads always take the build of a module. */
function compiled(moduleUrl: string): string {
  if (!moduleUrl.endsWith('.ts')) return moduleUrl;
  const source = relative(packageRoot, fileURLToPath(moduleUrl));
  return pathToFileURL(join(packageRoot, 'dist', source.replace(/ts$/, 'js'))).href;
}

/** Well under Node's default. The buffers of dead objects, such as DuckDB's chunks, stay until this has filled. */
const YOUNG_HEAP_MB = 12;

/** An idle pool does not keep the process alive, so it needs no closing. */
function lazyPool(options: ConstructorParameters<typeof Piscina>[0]): () => Piscina {
  let pool: Piscina | undefined;
  return () =>
    (pool ??= new Piscina({
      filename: new URL('thread-entry.js', compiled(import.meta.url)).href,
      maxThreads: THREAD_COUNT,
      idleTimeout: Infinity,
      atomics: 'disabled',
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
      ...options,
    }));
}

const exclusiveThreads = lazyPool({ minThreads: THREAD_COUNT });

/** A thread is added when none is idle. Once there are all, a task joins the least busy. */
const sharedThreads = lazyPool({
  minThreads: 0,
  concurrentTasksPerWorker: Infinity,
  loadBalancer(_task, workers) {
    const least = workers.toSorted((a, b) => a.currentUsage - b.currentUsage).at(0);
    return least && (least.currentUsage === 0 || workers.length === THREAD_COUNT) ? least : null;
  },
});

/** The tasks that loaded modules have declared, by the module's URL and the function's name. */
export const threadTasks = new Map<string, (...args: never[]) => unknown>();

interface TaskOptions<Args extends unknown[]> {
  /** Picks the buffers and ports that are moved to the thread. Other arguments are copied. */
  moved?: (...args: Args) => (ArrayBufferLike | MessagePort)[];
  /** For a task that mostly waits, and gives way while it works. It shares a thread with its like, and queues behind none. */
  shared?: boolean;
}

/**
 * Makes a function run on a worker thread, to keep the event loop free. Call it at the top level of a module, with
 * that module's `import.meta.url`: a thread finds the task by loading the module.
 */
export function threadTask<Args extends unknown[], Result>(
  moduleUrl: string,
  task: (...args: Args) => Result,
  { moved = () => [], shared }: TaskOptions<Args> = {},
): (...args: Args) => Promise<Awaited<Result>> {
  const url = compiled(moduleUrl);
  const key = `${url}#${task.name}`;
  threadTasks.set(key, task as (...args: never[]) => unknown);
  return async (...args): Promise<Awaited<Result>> => {
    const call: ThreadCall = { url, key, args };
    const transferList = [...new Set(moved(...args))] as ArrayBuffer[];
    const threads = shared ? sharedThreads() : exclusiveThreads();
    const reply = (await threads.run(call, { transferList })) as ThreadReply;
    if ('refusal' in reply) throw new UserError(reply.refusal, reply.status);
    return reply.value as Awaited<Result>;
  };
}

import { availableParallelism } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { Piscina, queueOptionsSymbol } from 'piscina';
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

/** Marks a task that leaves work on its thread. It takes the last idle one, which other tasks come to least. */
const LASTING = {};

let pool: Piscina | undefined;

/** An idle pool does not keep the process alive, so it needs no closing. */
function threads(): Piscina {
  return (pool ??= new Piscina({
    filename: new URL('thread-entry.js', compiled(import.meta.url)).href,
    minThreads: THREAD_COUNT,
    maxThreads: THREAD_COUNT,
    atomics: 'disabled',
    loadBalancer: (task, workers) =>
      (task[queueOptionsSymbol] === LASTING ? workers.toReversed() : workers).find(
        ({ currentUsage }) => currentUsage === 0,
      ) ?? null,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
  }));
}

/** The tasks that loaded modules have declared, by the module's URL and the function's name. */
export const threadTasks = new Map<string, (...args: never[]) => unknown>();

interface TaskOptions<Args extends unknown[]> {
  /** Picks the buffers and ports that are moved to the thread. Other arguments are copied. */
  moved?: (...args: Args) => (ArrayBufferLike | MessagePort)[];
  /** Whether the thread goes on working for it after it has returned. */
  lasting?: boolean;
}

/**
 * Makes a function run on a worker thread, to keep the event loop free. Call it at the top level of a module, with
 * that module's `import.meta.url`: a thread finds the task by loading the module.
 */
export function threadTask<Args extends unknown[], Result>(
  moduleUrl: string,
  task: (...args: Args) => Result,
  { moved = () => [], lasting }: TaskOptions<Args> = {},
): (...args: Args) => Promise<Awaited<Result>> {
  const url = compiled(moduleUrl);
  const key = `${url}#${task.name}`;
  threadTasks.set(key, task as (...args: never[]) => unknown);
  return async (...args): Promise<Awaited<Result>> => {
    const call: ThreadCall = { url, key, args };
    const transferList = [...new Set(moved(...args))] as ArrayBuffer[];
    const reply = (await threads().run(
      { ...call, [queueOptionsSymbol]: lasting ? LASTING : null },
      { transferList },
    )) as ThreadReply;
    if ('refusal' in reply) throw new UserError(reply.refusal, reply.status);
    return reply.value as Awaited<Result>;
  };
}

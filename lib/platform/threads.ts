import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { UserError } from './errors.js';
import { packageRoot } from './paths.js';
import type { ThreadCall, ThreadReply } from './thread-entry.js';

export const THREAD_COUNT = Math.min(availableParallelism(), 8);

const compiled = (module: string): string => pathToFileURL(join(packageRoot, 'dist', `${module}.js`)).href;

let pool: Piscina | undefined;

/** An idle pool does not keep the process alive, so it needs no closing. */
function threads(): Piscina {
  return (pool ??= new Piscina({
    filename: compiled('lib/platform/thread-entry'),
    minThreads: THREAD_COUNT,
    maxThreads: THREAD_COUNT,
    atomics: 'disabled',
  }));
}

/**
 * Calls an exported function on a worker thread, to keep the event loop free.
 * `module` is its path from the package root, without the extension. Arguments are copied, except `transfer`.
 */
export async function onThread<F extends (...args: never[]) => unknown>(
  module: string,
  name: string,
  args: Parameters<F>,
  transfer: ArrayBuffer[] = [],
): Promise<Awaited<ReturnType<F>>> {
  const call: ThreadCall = { url: compiled(module), name, args };
  const reply = (await threads().run(call, { transferList: transfer })) as ThreadReply;
  if ('refusal' in reply) throw new UserError(reply.refusal, reply.status);
  return reply.value as Awaited<ReturnType<F>>;
}

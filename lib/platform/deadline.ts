import { setImmediate } from 'node:timers/promises';

/** Stops waiting for `work` after `timeoutMs`. The work itself goes on. */
export async function within<T>(timeoutMs: number, work: Promise<T>, who: string): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`${who} did not answer within ${timeoutMs} ms.`)), timeoutMs);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** A request waits one turn for each statement that it sends. */
const TURN_MS = 1;
let turnStarted = 0;

/** Awaited between the steps of a long computation, lets waiting requests through. */
export async function giveWay(): Promise<void> {
  if (performance.now() - turnStarted < TURN_MS) return;
  await setImmediate();
  turnStarted = performance.now();
}

import { THREAD_COUNT, threadTask } from '../../platform/threads.js';
import { countPart } from './count-part.js';
import { gatherFacts } from './gather-facts.js';
import { finishSlices } from './pieces.js';
import { type StopFlag, raise } from './stop.js';

type Later<F extends (...args: never[]) => unknown> = (...args: Parameters<F>) => Promise<Awaited<ReturnType<F>>>;

/** The heavy steps of counting, and where they run. */
export interface Workers {
  gatherFacts: typeof gatherFacts;
  countPart: typeof countPart;
  finishSlices: Later<typeof finishSlices>;
}

export const ON_THREADS: Workers = {
  gatherFacts: threadTask(import.meta.url, gatherFacts),
  countPart: threadTask(import.meta.url, countPart),
  finishSlices: threadTask(import.meta.url, finishSlices),
};

/** For a small body, which takes less time to count than to hand over. */
export const IN_PLACE: Workers = { gatherFacts, countPart, finishSlices: async (...args) => finishSlices(...args) };

/**
 * Works through `items` with no more at once than there are threads, so that other files get their turn.
 * After a failure it stops the others and waits for them, since their files are about to be removed.
 */
export async function inTurns<T, R>(items: T[], work: (item: T) => Promise<R>, stop?: StopFlag): Promise<R[]> {
  if (items.length === 1) return [await work(items[0])];
  const results: R[] = [];
  const failures: unknown[] = [];
  let next = 0;
  async function lane(): Promise<void> {
    try {
      for (let at = next++; at < items.length && failures.length === 0; at = next++)
        results[at] = await work(items[at]);
    } catch (error) {
      failures.push(error);
      if (stop) raise(stop);
    }
  }
  await Promise.all(Array.from({ length: THREAD_COUNT }, lane));
  if (failures.length > 0) throw failures[0];
  return results;
}

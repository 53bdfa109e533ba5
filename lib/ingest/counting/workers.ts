import { THREAD_COUNT, threadTask } from '../../platform/threads.js';
import { lengthsInFile } from '../columns/dimensions.js';
import { countPart } from './count-part.js';
import { gatherFacts } from './gather-facts.js';
import { finishSlices } from './pieces.js';

type Later<F extends (...args: never[]) => unknown> = (...args: Parameters<F>) => Promise<Awaited<ReturnType<F>>>;

/** The heavy steps of counting, and where they run. */
export interface Workers {
  gatherFacts: typeof gatherFacts;
  lengthsInFile: typeof lengthsInFile;
  countPart: typeof countPart;
  finishSlices: Later<typeof finishSlices>;
}

export const ON_THREADS: Workers = {
  gatherFacts: threadTask(import.meta.url, gatherFacts),
  lengthsInFile: threadTask(import.meta.url, lengthsInFile),
  countPart: threadTask(import.meta.url, countPart),
  finishSlices: threadTask(import.meta.url, finishSlices),
};

/** For a small body, which takes less time to count than to hand over. */
export const IN_PLACE: Workers = {
  gatherFacts,
  lengthsInFile,
  countPart,
  finishSlices: async (...args) => finishSlices(...args),
};

/**
 * Works through `items` with no more at once than there are threads, so that other files get their turn.
 * After a failure it starts no more, waits for those under way, and throws the failure of the earliest item. So a file
 * with two faults is always refused for its first.
 */
export async function mapOnThreads<T, R>(items: T[], work: (item: T) => Promise<R>): Promise<R[]> {
  if (items.length === 1) return [await work(items[0])];
  const results: Promise<R>[] = [];
  let failed = false;
  async function lane(): Promise<void> {
    while (results.length < items.length && !failed) {
      const result = work(items[results.length]);
      results.push(result);
      await result.catch(() => (failed = true));
    }
  }
  await Promise.all(Array.from({ length: THREAD_COUNT }, lane));
  return Promise.all(results);
}

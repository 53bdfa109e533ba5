// Threads load this module as it is, so it takes the build of the source.
import { UserError } from '../../dist/lib/platform/errors.js';
import { threadObject } from '../../dist/lib/platform/thread-object.js';
import { threadTask } from '../../dist/lib/platform/threads.js';

const block = (flag) => Atomics.wait(flag, 0, 0);

const sample = () => ({
  echo: (value) => value,
  refuse() {
    throw new UserError('Not that.', 422);
  },
  crash: () =>
    new Promise(() =>
      setImmediate(() => {
        throw new Error('The thread broke.');
      }),
    ),
});

export const blockOnThread = threadTask(import.meta.url, block);
export const sampleOnThread = threadObject(import.meta.url, sample);

/** Shared memory, since a thread that is counting takes no messages. */
export type StopFlag = Int32Array;

export const newStopFlag = (): StopFlag => new Int32Array(new SharedArrayBuffer(4));

export function raise(flag: StopFlag): void {
  Atomics.store(flag, 0, 1);
}

export function throwIfStopped(flag: StopFlag | undefined): void {
  if (flag && Atomics.load(flag, 0) !== 0) throw new Error('The reading was stopped.');
}

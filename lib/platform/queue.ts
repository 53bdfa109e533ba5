export interface Jobs {
  /** Fires every second: starts scheduled runs and puts unfinished work back on the queue. */
  tick: Record<string, never>;
  run: { runId: string };
  task: { taskId: string };
  /** Sends what is due for one channel. */
  delivery: { channel: string };
  /** Rollups and retention. */
  upkeep: { chore: 'rollups' | 'retention' };
}

export type JobKind = keyof Jobs;

export interface Queue {
  /** Does nothing while a job with this id waits or runs. Never throws: the next tick makes up for a lost job. */
  add<K extends JobKind>(kind: K, id: string, data: Jobs[K]): Promise<void>;
  work<K extends JobKind>(kind: K, concurrency: number, handle: (data: Jobs[K]) => Promise<void>): void;
  /** Jobs that wait or run, by kind. */
  depth(): Promise<Record<JobKind, number>>;
  /** Rejects when the backend does not answer. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

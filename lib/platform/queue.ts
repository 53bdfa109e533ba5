import { setMaxListeners } from 'node:events';
import { Queue as BullQueue, Worker } from 'bullmq';
import type { Logger } from 'pino';
import type { Config } from './config.js';
import type { Database } from './database.js';
import { within } from './deadline.js';
import { postgresBackend, redisBackend } from './queue-backends.js';

export interface Jobs {
  /** Starts scheduled runs and puts unfinished work back on the queue. */
  tick: Record<string, never>;
  run: { runId: string };
  /** Reads files, which keeps a core busy. */
  file: { taskId: string };
  /** Waits for another system, which may hang. */
  query: { taskId: string };
  /** Sends what is due for one channel. */
  delivery: { channel: string };
  upkeep: { chore: 'rollup'; datasetId: string; windowStart: number } | { chore: 'retention' };
}

export type JobKind = keyof Jobs;
const KINDS: JobKind[] = ['tick', 'run', 'file', 'query', 'delivery', 'upkeep'];

/** The queue carries work, never state: whatever it loses, the next tick puts back from the database. */
export interface Queue {
  /** Does nothing while a job with this id waits or runs, and never throws. A lower priority goes first. */
  add<K extends JobKind>(kind: K, id: string, data: Jobs[K], priority?: number): Promise<void>;
  /** Keeps a job coming at this interval, once for all workers, even after the backend was wiped. */
  repeat<K extends JobKind>(kind: K, everyMs: number, data: Jobs[K]): Promise<void>;
  work<K extends JobKind>(
    kind: K,
    concurrency: number,
    handle: (data: Jobs[K], stopping: AbortSignal) => Promise<void>,
  ): void;
  /** Jobs that wait or run, by kind. */
  depth(): Promise<Record<JobKind, number>>;
  /** Rejects when the backend does not answer. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

const ANSWER_MS = 2000;
const CLOSE_MS = 20_000;
/** A dead worker's jobs move on after about this long. Every job is safe to run twice, so it can be short. */
const LOCK_MS = 6000;
const WATCH_MS = 3000;
const DISPOSABLE = { removeOnComplete: true, removeOnFail: true };

export async function openQueue(
  config: Pick<Config, 'databaseUrl' | 'redisUrl'>,
  db: Database,
  log: Logger,
): Promise<Queue> {
  let lastComplaint = -Infinity;
  const onError = (err: unknown): void => {
    // Every connection reports an outage, over and over.
    if (performance.now() - lastComplaint < 10_000) return;
    lastComplaint = performance.now();
    log.warn({ err }, 'the queue does not answer');
  };
  const { options, factory, announce, close } = config.redisUrl
    ? await redisBackend(config.redisUrl, db, onError)
    : await postgresBackend(config.databaseUrl, KINDS.length, onError);

  const queues = Object.fromEntries(
    KINDS.map((kind) => [kind, new BullQueue(kind, options, factory as undefined).on('error', onError)]),
  ) as Record<JobKind, BullQueue>;
  await Promise.all(KINDS.map((kind) => queues[kind].waitUntilReady()));
  const workers: Worker[] = [];
  const watchers: NodeJS.Timeout[] = [];
  const stopping = new AbortController();
  // Every job under way listens to it.
  setMaxListeners(0, stopping.signal);
  const answered = <T>(call: Promise<T>): Promise<T> => within(ANSWER_MS, call, 'The queue');
  const depthOf = (kind: JobKind): Promise<number> =>
    answered(queues[kind].getJobCountByTypes('waiting', 'prioritized', 'active'));

  return {
    async add(kind, id, data, priority) {
      const jobId = `j-${encodeURIComponent(id)}`;
      await answered(queues[kind].add(kind, data, { ...DISPOSABLE, jobId, priority })).catch(onError);
      announce?.(kind);
    },

    async repeat(kind, every, data) {
      const ensure = async (): Promise<void> => {
        if ((await queues[kind].getJobCountByTypes('delayed', 'waiting')) > 0) return;
        await queues[kind].upsertJobScheduler(kind, { every }, { data, opts: DISPOSABLE });
      };
      await ensure();
      watchers.push(setInterval(() => void answered(ensure()).catch(onError), WATCH_MS));
    },

    work(kind, concurrency, handle) {
      const settings = {
        ...options,
        concurrency,
        lockDuration: LOCK_MS,
        stalledInterval: LOCK_MS / 3,
        maxStalledCount: 1000,
        runRetryDelay: 1000,
      };
      const worker = new Worker(kind, (job) => handle(job.data, stopping.signal), settings, factory as undefined);
      worker.on('error', onError).on('failed', (job, err) => {
        if (!stopping.signal.aborted) log.error({ err, kind, job: job?.data }, 'a job failed and will be tried again');
      });
      workers.push(worker);
    },

    async depth() {
      const depths = await Promise.all(KINDS.map(async (kind) => [kind, await depthOf(kind)]));
      return Object.fromEntries(depths) as Record<JobKind, number>;
    },

    async ping() {
      await depthOf('tick');
    },

    async close() {
      watchers.forEach(clearInterval);
      stopping.abort();
      const reachable = await depthOf('tick').then(
        () => true,
        () => false,
      );
      const closing = Promise.all(workers.map((worker) => worker.close(!reachable)));
      await within(reachable ? CLOSE_MS : ANSWER_MS, closing, 'A worker').catch(onError);
      await answered(Promise.all(KINDS.map((kind) => queues[kind].close()))).catch(onError);
      await answered(close()).catch(onError);
    },
  };
}

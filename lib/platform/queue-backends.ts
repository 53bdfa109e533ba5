import { EventEmitter, once } from 'node:events';
import { type BackendFactory, type ConnectionOptions, createPostgresBackend, runMigrations } from 'bullmq';
import { Cluster, Redis } from 'ioredis';
import type pg from 'pg';
import { type Database, queryWith } from './database.js';
import { UserError, messageOf } from './errors.js';
import { ServicePool } from './pool.js';
import { checkRedis } from './server-checks.js';

export interface Backend {
  options: { connection: ConnectionOptions; prefix?: string };
  factory?: BackendFactory;
  /** Tells this process's workers of a new job, where the server cannot. */
  announce?(queueName: string): void;
  close(): Promise<void>;
}

type OnError = (error: Error) => void;

/** A job that a crash loses is put back anyway, so the queue need not wait for the disk. */
const QUEUE_SETTINGS = ['search_path = bullmq', 'synchronous_commit = off'];

/** Behind a pooler, a job that another process added waits this long at most. Each look costs one transaction. */
const POLL_MS = 500;

const postgresFactory = createPostgresBackend as unknown as BackendFactory;

/** Uses no session: each statement carries its settings in a transaction, and workers poll instead of listening. */
function pooledBackend(pool: pg.Pool): Backend {
  const added = new EventEmitter();
  const connection = {
    query: (sql: string, values?: unknown[]) => queryWith(pool, QUEUE_SETTINGS, sql, values),
    connect: () => pool.connect(),
    end: () => pool.end(),
    on: pool.on.bind(pool),
  };
  return {
    options: { connection: connection as unknown as ConnectionOptions },
    factory: (name, ...rest) =>
      Object.assign(postgresFactory(name, ...rest), {
        // It would set `application_name` for the session.
        setName: async () => {},
        async waitForJob(seconds: number) {
          const signal = AbortSignal.timeout(Math.ceil(Math.min(1000 * seconds, POLL_MS)));
          await once(added, name, { signal }).catch(() => {});
          return { member: name, score: 0 };
        },
      }),
    announce: (name) => void added.emit(name),
    close: () => pool.end(),
  };
}

/** One pool for all queues, as servers allow few connections. Each worker keeps one of them to listen on. */
export async function postgresBackend(url: string, queues: number, onError: OnError): Promise<Backend> {
  const pool = new ServicePool(url, { max: queues + 4 });
  pool.setMaxListeners(0).on('error', onError);
  try {
    const pooled = await pool.isBehindPooler();
    const client = await pool.connect();
    try {
      await runMigrations(client, 'bullmq');
    } finally {
      // It was opened without the queue's settings.
      client.release(true);
    }
    if (pooled) return pooledBackend(pool);
    pool.options.onConnect = (opened) => opened.query(QUEUE_SETTINGS.map((setting) => `SET ${setting}`).join('; '));
  } catch (error) {
    await pool.end();
    throw error;
  }
  return {
    options: { connection: pool as unknown as ConnectionOptions },
    factory: postgresFactory,
    close: () => pool.end(),
  };
}

async function connected<Client extends Redis | Cluster>(client: Client, onError: OnError): Promise<Client> {
  let cause: Error | undefined;
  client.setMaxListeners(0);
  (client as EventEmitter).on('error', (error: Error) => onError((cause = error)));
  await client.connect().catch((error: unknown) => {
    client.disconnect();
    throw new UserError(`Cannot reach the Redis server in REDIS_URL: ${messageOf(cause ?? error)}.`);
  });
  return client;
}

/** The server in the URL or, when that is a node of a cluster, the whole cluster. */
async function connectRedis(url: string, onError: OnError): Promise<Redis | Cluster> {
  const node = await connected(new Redis(url, { maxRetriesPerRequest: null, lazyConnect: true }), onError);
  try {
    const info = await node.info();
    checkRedis(info);
    if (!/^cluster_enabled:1/m.test(info)) return node;
    if (!/^cluster_state:ok/m.test(await node.cluster('INFO'))) {
      throw new UserError('The Redis cluster in REDIS_URL is down: some of its slots have no node. Mend it first.');
    }
  } catch (error) {
    node.disconnect();
    throw error;
  }
  node.disconnect();
  const { host, port, username, password, tls } = node.options;
  const cluster = new Cluster([{ host, port }], {
    lazyConnect: true,
    redisOptions: { username, password, tls: tls && {}, maxRetriesPerRequest: null },
    // A certificate is for the node's name, which the client would otherwise replace by its address.
    dnsLookup: (name, done) => done(null, name),
  });
  return connected(cluster, onError);
}

export async function redisBackend(url: string, db: Database, onError: OnError): Promise<Backend> {
  // Installations that share a Redis must not take each other's jobs.
  const { rows } = await db.pool.query<{ identity: string }>(
    `SELECT left(md5(d.oid || m.id), 12) AS identity FROM pg_database d, _prisma_migrations m
     WHERE d.datname = current_database() ORDER BY m.migration_name LIMIT 1`,
  );
  const redis = await connectRedis(url, onError);
  return {
    // The braces put all keys in one slot, as scripts need in a cluster and behind a proxy that hides one.
    options: { connection: redis, prefix: `driftline-{${rows[0].identity}}` },
    close: async () => redis.disconnect(),
  };
}

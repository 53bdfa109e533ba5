import { TLSSocket } from 'node:tls';
import type pg from 'pg';
import type { Logger } from 'pino';
import { UserError } from './errors.js';

/** The oldest that the queue's library, BullMQ, runs on. */
const OLDEST_POSTGRES = 13;
const OLDEST_REDIS = 5;

/** Refuses a PostgreSQL that Driftline cannot work with. It writes nothing. */
export async function checkPostgres(client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ version: number; zone: string; schema: string | null }>(
    `SELECT current_setting('server_version_num')::int / 10000 AS version,
            current_setting('TimeZone') AS zone, current_schema() AS schema`,
  );
  const [{ version, zone, schema }] = rows;
  if (version < OLDEST_POSTGRES) {
    throw new UserError(
      `The server in DATABASE_URL is PostgreSQL ${version}, and Driftline needs ${OLDEST_POSTGRES} or later. Upgrade it.`,
    );
  }
  if (!/^(Etc\/)?(UTC|GMT)$/i.test(zone)) {
    throw new UserError(
      `The pooler in DATABASE_URL does not pass on a client's time zone, and the database's is ${zone}. Run ALTER DATABASE … SET timezone = 'UTC', and restart the pooler.`,
    );
  }
  if (schema === 'bullmq') {
    throw new UserError(
      'The pooler in DATABASE_URL still holds settings that Driftline 0.1.0 left on its connections. Stop every 0.1.0 process, and restart the pooler (in PgBouncer, run RECONNECT).',
    );
  }
}

export function warnIfUnverified(client: pg.Client, log: Logger): void {
  const { stream } = client.connection;
  const { rejectUnauthorized } = client.ssl as unknown as { rejectUnauthorized?: boolean };
  if (stream instanceof TLSSocket && rejectUnauthorized === false) {
    log.warn("PostgreSQL's certificate is not verified; to verify it, set sslmode=verify-full in DATABASE_URL");
  }
}

/** Takes the answer to `INFO`. */
export function checkRedis(info: string): void {
  const [, version, major] = /^redis_version:((\d+)\S*)/m.exec(info) ?? [];
  if (Number(major) < OLDEST_REDIS) {
    throw new UserError(
      `The server in REDIS_URL is Redis ${version}, and Driftline needs ${OLDEST_REDIS} or later. Upgrade it, or unset REDIS_URL to queue in PostgreSQL.`,
    );
  }
  if (/^redis_mode:sentinel/m.test(info)) {
    throw new UserError('REDIS_URL names a Redis Sentinel, which holds no data. Name the primary itself.');
  }
}

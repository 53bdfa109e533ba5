import { createHash, randomUUID } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { UserError } from './errors.js';
import { isPassing } from './outage.js';
import { packageRoot } from './paths.js';
import { withConnection } from './pool.js';
import { checkPostgres } from './server-checks.js';

export interface Migration {
  name: string;
  sql: string;
  checksum: string;
}

/** The advisory lock that Prisma's CLI takes, so that the two never migrate at once. */
const MIGRATION_LOCK = 72707369;

const CREATE_HISTORY = `
  CREATE TABLE IF NOT EXISTS _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

/** This release's migrations, oldest first. */
export function readMigrations(folder = join(packageRoot, 'prisma', 'migrations')): Migration[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name)
    .sort()
    .map((name) => {
      // Git may have changed the line ends on checkout.
      const sql = readFileSync(join(folder, name, 'migration.sql'), 'utf8').replaceAll('\r\n', '\n');
      return { name, sql, checksum: createHash('sha256').update(sql).digest('hex') };
    });
}

export async function appliedMigrations(client: pg.Client): Promise<Omit<Migration, 'sql'>[]> {
  const { rows } = await client.query<Omit<Migration, 'sql'>>(
    `SELECT migration_name AS name, checksum FROM _prisma_migrations
     WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL ORDER BY migration_name COLLATE "C"`,
  );
  return rows;
}

/** Refuses a history that this release cannot carry on. `holder` is "The database" or "The backup". */
export function checkHistory(applied: Omit<Migration, 'sql'>[], known: Migration[], holder: string): void {
  for (const { name, checksum } of applied) {
    const migration = known.find((candidate) => candidate.name === name);
    if (!migration) {
      throw new UserError(
        `${holder} comes from a newer release of Driftline, or from another program: it has the migration ${name}. Upgrade Driftline.`,
      );
    }
    if (migration.checksum !== checksum) {
      throw new UserError(
        `${holder} was made with another version of the migration ${name}. Use the build that made it.`,
      );
    }
  }
}

/** Applies what is missing, inside the caller's transaction, and returns the names. */
export async function applyMigrations(client: pg.Client, migrations: Migration[]): Promise<string[]> {
  await checkPostgres(client);
  await client.query('SELECT pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
  await client.query(CREATE_HISTORY);
  const applied = await appliedMigrations(client);
  checkHistory(applied, migrations, 'The database');
  const pending = migrations.filter(({ name }) => !applied.some((done) => done.name === name));
  for (const { name, sql, checksum } of pending) {
    await client.query(sql);
    await client.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, clock_timestamp(), 1)`,
      [randomUUID(), checksum, name],
    );
  }
  return pending.map(({ name }) => name);
}

/** Brings the database up to date, whole or not at all. Any number of processes may call it at once. */
export function migrate(databaseUrl: string, migrations = readMigrations()): Promise<string[]> {
  return withConnection(databaseUrl, async (client) => {
    try {
      await client.query('BEGIN ISOLATION LEVEL READ COMMITTED');
      const names = await applyMigrations(client, migrations);
      await client.query('COMMIT');
      return names;
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) throw error;
      const remedy = isPassing(error)
        ? 'DATABASE_URL must name a server that takes writes; during a failover, start again shortly.'
        : 'Driftline needs a database of its own, owned by its user.';
      throw new UserError(`Cannot set up the database, which was left as it was: ${error.message}. ${remedy}`);
    }
  });
}

import { randomBytes } from 'node:crypto';
import { inject } from 'vitest';
import { withConnection } from '../../lib/platform/pool.js';

async function copyOf(template) {
  const url = new URL(inject('templateUrl'));
  const name = `test_${randomBytes(8).toString('hex')}`;
  // A database cannot be copied while anybody is connected to it.
  url.pathname = 'postgres';
  await withConnection(url.href, (client) =>
    client.query(`CREATE DATABASE ${name} TEMPLATE ${template} STRATEGY FILE_COPY`),
  );
  url.pathname = name;
  return url.href;
}

/** The URL of a new, migrated database, which is removed with the run. */
export function freshDatabase(): Promise<string> {
  return copyOf('driftline');
}

/** The same without any table. */
export function emptyDatabase(): Promise<string> {
  return copyOf('template0');
}

/** Runs one statement and returns its rows. */
export function query(url: string, sql: string, values?: unknown[]) {
  return withConnection(url, async (client) => (await client.query(sql, values)).rows);
}

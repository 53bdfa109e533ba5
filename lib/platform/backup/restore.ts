import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import copyStreams from 'pg-copy-streams';
import { UserError } from '../errors.js';
import { type Migration, applyMigrations, checkHistory, readMigrations } from '../migrate.js';
import { withConnection } from '../pool.js';
import { type Archive, copyTarget } from './archive.js';
import { ownTables } from './tables.js';

async function tableNames(client: pg.Client, known: Migration[]): Promise<string[]> {
  return (await ownTables(client, known)).map(({ name }) => pg.escapeIdentifier(name));
}

/** A service that was started once leaves empty tables, perhaps of a later shape than the backup's. */
async function dropEmptyTables(client: pg.Client, known: Migration[]): Promise<void> {
  if ((await tableNames(client, known)).length === 0) return;
  // Refuses tables that only share our names, and a newer release's.
  await applyMigrations(client, known);
  const tables = await tableNames(client, known);
  await client.query(`LOCK TABLE ${tables.join(', ')}`);
  for (const table of tables) {
    if ((await client.query(`SELECT FROM ${table} LIMIT 1`)).rowCount) {
      throw new UserError(
        `The database already holds data (in ${table}), and a restore overwrites nothing. Restore into a new DRIFTLINE_DATA_DIR or an empty database.`,
      );
    }
  }
  await client.query(`DROP TABLE ${tables.join(', ')}, _prisma_migrations`);
}

/**
 * Loads a backup into a database without data and migrates it to this release, whole or not at all.
 * `beforeCommit` runs once nothing is left to refuse.
 */
export function restoreBackup(
  databaseUrl: string,
  archive: Archive,
  beforeCommit: () => void,
  known = readMigrations(),
): Promise<void> {
  const { migrations, tables, sequences } = archive.header;
  return withConnection(databaseUrl, async (client) => {
    checkHistory(migrations, known, 'The backup');
    try {
      await client.query('BEGIN; SET LOCAL statement_timeout = 0');
      await dropEmptyTables(client, known);
      await applyMigrations(client, known.slice(0, migrations.length));
      for (const table of tables) {
        await pipeline(archive.nextTable(), client.query(copyStreams.from(`COPY ${copyTarget(table)} FROM STDIN`)));
      }
      await archive.verify();
      for (const { name, value } of sequences) await client.query('SELECT setval($1, $2)', [name, value]);
      await applyMigrations(client, known);
      await client.query(`ANALYZE ${(await tableNames(client, known)).join(', ')}`);
      beforeCommit();
      await client.query('COMMIT');
    } catch (error) {
      if (error instanceof pg.DatabaseError) throw new UserError(`Nothing was restored: ${error.message}.`);
      throw error;
    }
  });
}

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tryPort } from '../../lib/platform/embedded/server.js';
import { migrate, readMigrations } from '../../lib/platform/migrate.js';
import { schemaSql } from '../../scripts/schema-sql.js';
import { emptyDatabase, freshDatabase, query } from '../support/database.js';

const schema = readFileSync('prisma/schema.prisma', 'utf8');
const later = (sql) => [...readMigrations(), { name: '9999_later', sql, checksum: 'later' }];

/** Every column, index and constraint, whatever the order in which they were made. */
async function structureOf(url) {
  const rows = await query(
    url,
    `SELECT concat_ws(' ', table_name, column_name, udt_name, datetime_precision, is_nullable, column_default) AS line
     FROM information_schema.columns WHERE table_schema = 'public'
     UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
     UNION ALL SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid))
     FROM pg_constraint WHERE connamespace = 'public'::regnamespace ORDER BY 1`,
  );
  return rows.map(({ line }) => line).filter((line) => !line.includes('_prisma_migrations'));
}

test('the migrations build what the schema describes (if not: npm run migration)', async () => {
  const described = await emptyDatabase();
  await query(described, await schemaSql(schema));
  const structure = await structureOf(described);
  expect(structure).toContain('datasets name text NO');
  expect(await structureOf(await freshDatabase())).toEqual(structure);
});

test('a change of the schema becomes a migration that applies to an existing database', async () => {
  const url = await freshDatabase();
  const changed = schema.replace('model Silence {', 'model Silence {\n  author String?');
  expect(await migrate(url, later(await schemaSql(changed, schema)))).toEqual(['9999_later']);
  expect(await structureOf(url)).toContain('silences author text YES');
});

test('of several processes that start at once, one migrates', async () => {
  const url = await emptyDatabase();
  const names = readMigrations().map(({ name }) => name);
  expect((await Promise.all([migrate(url), migrate(url), migrate(url)])).flat()).toEqual(names);
  const history = await query(url, 'SELECT migration_name FROM _prisma_migrations WHERE finished_at IS NOT NULL');
  expect(history.map((row) => row.migration_name)).toEqual(names);
});

test('a migration that fails leaves nothing behind', async () => {
  const url = await emptyDatabase();
  await expect(migrate(url, later('SELECT 1 / 0'))).rejects.toThrow(/left as it was: division by zero/);
  expect(await query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
});

test('a database from a newer release is refused', async () => {
  const url = await freshDatabase();
  await migrate(url, later('SELECT 1'));
  await expect(migrate(url)).rejects.toThrow(/newer release.*9999_later/);
});

test('a migration that was edited after it ran is refused', async () => {
  const edited = readMigrations().map((migration) => ({ ...migration, checksum: 'edited' }));
  await expect(migrate(await freshDatabase(), edited)).rejects.toThrow(/another version of the migration 0001_init/);
});

test('a server that does not answer is named, and the password is not', async () => {
  const port = await tryPort();
  const error = await migrate(`postgres://me:hunter2@127.0.0.1:${port}/db`).catch((caught) => caught);
  expect(error.message).toMatch(new RegExp(`127.0.0.1:${port}.*DATABASE_URL`));
  expect(error.message).not.toContain('hunter2');
});

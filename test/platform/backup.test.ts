import { randomUUID } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, expect, test, vi } from 'vitest';
import { readArchive } from '../../lib/platform/backup/archive.js';
import { restoreBackup } from '../../lib/platform/backup/restore.js';
import { saveBackup } from '../../lib/platform/backup/save.js';
import { migrate, readMigrations } from '../../lib/platform/migrate.js';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase, freshDatabase, query } from '../support/database.js';

const keys = { apiKey: 'api', secretKey: 'secret' };
const AWKWARD = 'tab\t, line\n\\.\n, return\r, \u2028, \\N and 📉';
const newFile = () => join(scratchFolder(), 'backup.gz');
const restore = (url, from, known?, beforeCommit = () => {}) =>
  readArchive(from, (archive) => restoreBackup(url, archive, beforeCommit, known));

async function tablesOf(url) {
  const rows = await query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1");
  return rows.map((row) => row.tablename).filter((name) => name !== '_prisma_migrations');
}

async function contentsOf(url) {
  const selects = (await tablesOf(url)).map((table) => `SELECT '${table}', t::text FROM "${table}" t`);
  return query(url, `${selects.join(' UNION ALL ')} ORDER BY 1, 2`);
}

let source, file;
beforeAll(async () => {
  [source, file] = [await freshDatabase(), newFile()];
  const [dataset, batch] = [randomUUID(), randomUUID()];
  await query(
    source,
    `WITH dataset AS (
       INSERT INTO datasets (id, name, definition, learned, "createdAt", "updatedAt")
       VALUES ($1, $3, '{"b": 1,  "a": 2}', 'null', now(), now())
     ), batch AS (
       INSERT INTO batches (id, "datasetId", role, stamp, report, "createdAt") VALUES ($2, $1, '', $3, '{}', now())
     )
     INSERT INTO slices ("batchId", "datasetId", "segmentColumn", "segmentValue", rows, bytes)
     SELECT $2, $1, '', $3, n, $4 FROM generate_series(1, 5) n`,
    [dataset, batch, AWKWARD, Buffer.from(Array.from({ length: 100_000 }, (_, index) => index % 256))],
  );
  await saveBackup(source, keys, file);
});

test.each([
  ['an empty database', emptyDatabase],
  ['one that was migrated but never used', freshDatabase],
])('every row and counter is restored into %s', async (_name, makeDatabase) => {
  const target = await makeDatabase();
  await restore(target, file);
  expect(await contentsOf(target)).toHaveLength(7);
  expect(await contentsOf(target)).toEqual(await contentsOf(source));
  expect(await query(target, "SELECT nextval('slices_id_seq')::int AS id")).toEqual([{ id: 6 }]);
  expect(await migrate(target)).toEqual([]);
});

test('the file is for its owner alone, and holds the keys', async () => {
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await readArchive(file, ({ header }) => header.keys)).toEqual(keys);
});

test('a database with data is not overwritten', async () => {
  const beforeCommit = vi.fn();
  await expect(restore(source, file, undefined, beforeCommit)).rejects.toThrow(/already holds data/);
  expect(beforeCommit).not.toHaveBeenCalled();
  expect(await contentsOf(source)).toHaveLength(7);
});

test("another program's tables are neither saved nor dropped", async () => {
  const [shared, saved] = [await freshDatabase(), newFile()];
  await query(shared, 'CREATE TABLE theirs AS SELECT 1 AS one');
  await saveBackup(shared, keys, saved);
  expect(gunzipSync(readFileSync(saved)).toString()).not.toContain('theirs');
  await restore(shared, file);
  expect(await query(shared, 'SELECT * FROM theirs')).toEqual([{ one: 1 }]);
});

test.each([
  ['cut in half', (bytes) => bytes.subarray(0, bytes.length / 2)],
  ['short of its checksum', (bytes) => bytes.subarray(0, -6)],
  ['cut before it was packed', (bytes) => gzipSync(gunzipSync(bytes).subarray(0, -3))],
  ['something else', () => gzipSync('a,b\n1,2\n')],
  ['empty', () => ''],
])('a file that is %s restores nothing', async (_name, damage) => {
  const [target, damaged] = [await emptyDatabase(), newFile()];
  writeFileSync(damaged, damage(readFileSync(file)));
  await expect(restore(target, damaged)).rejects.toThrow(/not a whole Driftline backup/);
  expect(await tablesOf(target)).toEqual([]);
});

test('a later release migrates an old backup, and an earlier one refuses a new backup', async () => {
  const sql = 'ALTER TABLE slices ADD twice bigint; UPDATE slices SET twice = 2 * rows';
  const later = [...readMigrations(), { name: '9999_later', sql, checksum: 'later' }];
  const [target, newer] = [await emptyDatabase(), newFile()];
  await restore(target, file, later);
  expect(await query(target, 'SELECT sum(twice)::int AS sum FROM slices')).toEqual([{ sum: 30 }]);
  await saveBackup(target, keys, newer, later);
  await expect(restore(await emptyDatabase(), newer)).rejects.toThrow(/backup comes from a newer release/);
});

import { createWriteStream, renameSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type pg from 'pg';
import copyStreams from 'pg-copy-streams';
import { iso } from '../clock.js';
import { UserError } from '../errors.js';
import type { Keys } from '../folder-keys.js';
import { appliedMigrations, checkHistory, readMigrations } from '../migrate.js';
import { withConnection } from '../pool.js';
import { END_OF_TABLE, FORMAT, type Header, copyTarget } from './archive.js';
import { ownTables, sequencesOf } from './tables.js';

async function* contents(client: pg.Client, header: Header): AsyncGenerator<Buffer> {
  yield Buffer.from(`${JSON.stringify(header)}\n`);
  for (const table of header.tables) {
    yield* client.query(copyStreams.to(`COPY ${copyTarget(table)} TO STDOUT`));
    yield END_OF_TABLE;
  }
}

/** Writes the database as it stands at one instant, and the keys, to an owner-only file. The service may be running. */
export function saveBackup(databaseUrl: string, keys: Keys, file: string, known = readMigrations()): Promise<void> {
  return withConnection(databaseUrl, async (client) => {
    await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
    await client.query('SET LOCAL DateStyle = ISO; SET LOCAL statement_timeout = 0');
    const tables = await ownTables(client, known);
    if (tables.length === 0) throw new UserError('The database has no Driftline tables, so there is nothing to save.');
    const migrations = await appliedMigrations(client);
    checkHistory(migrations, known, 'The database');
    const sequences = await sequencesOf(client, tables);
    const header: Header = { format: FORMAT, createdAt: iso(Date.now()), keys, migrations, tables, sequences };

    const draft = `${file}.${process.pid}.part`;
    try {
      const output = createWriteStream(draft, { mode: 0o600, flags: 'wx', flush: true });
      await pipeline(contents(client, header), createGzip({ level: 3 }), output);
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  });
}

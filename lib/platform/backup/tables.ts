import type pg from 'pg';
import type { Migration } from '../migrate.js';
import type { Header, Table } from './archive.js';

/** The tables that `migrations` made and that exist, each after those it refers to. Others' tables are left out. */
export async function ownTables(client: pg.Client, migrations: Migration[]): Promise<Table[]> {
  const names = migrations.flatMap(({ sql }) =>
    [...sql.matchAll(/(?:CREATE TABLE|RENAME TO) "(\w+)"/g)].map((match) => match[1]),
  );
  const { rows } = await client.query<Table & { parents: string[] }>(
    `SELECT relname AS name,
       ARRAY(SELECT attname::text FROM pg_attribute
             WHERE attrelid = t.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum) AS columns,
       ARRAY(SELECT p.relname::text FROM pg_constraint JOIN pg_class p ON p.oid = confrelid
             WHERE conrelid = t.oid AND p.oid <> t.oid) AS parents
     FROM pg_class t WHERE relkind = 'r' AND relname = ANY($1) AND pg_table_is_visible(t.oid) ORDER BY relname`,
    [names],
  );
  const ordered = new Map<string, Table>();
  function place({ name, columns, parents }: (typeof rows)[number]): void {
    rows.filter((row) => parents.includes(row.name) && !ordered.has(row.name)).forEach(place);
    ordered.set(name, { name, columns });
  }
  rows.forEach(place);
  return [...ordered.values()];
}

/** Where the counters of these tables stand, leaving out those that were never used. */
export async function sequencesOf(client: pg.Client, tables: Table[]): Promise<Header['sequences']> {
  const { rows } = await client.query<Header['sequences'][number]>(
    `SELECT quote_ident(sequencename) AS name, last_value::text AS value
     FROM pg_sequences
     JOIN pg_namespace n ON n.nspname = schemaname
     JOIN pg_class s ON s.relnamespace = n.oid AND s.relname = sequencename
     JOIN pg_depend ON classid = 'pg_class'::regclass AND objid = s.oid
     JOIN pg_class t ON t.oid = refobjid
     WHERE t.relname = ANY($1) AND pg_table_is_visible(t.oid) AND last_value IS NOT NULL`,
    [tables.map(({ name }) => name)],
  );
  return rows;
}

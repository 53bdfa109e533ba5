import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { stringify } from 'csv-stringify/sync';
import { query } from '../support/database.js';

/** Column types go by their PostgreSQL names, which DuckDB knows too. Cells are texts, or null. */
export interface TestTable {
  types: Record<string, string>;
  rows: (string | null)[][];
}

/** Builds rows from `[type, cell of the nth row]` by column name. A list of cells is repeated as needed. */
export function tableOf(count: number, columns): TestTable {
  const cellAt = (cells, n) => (Array.isArray(cells) ? cells[n % cells.length] : cells(n))?.toString() ?? null;
  return {
    types: Object.fromEntries(Object.entries(columns).map(([name, [type]]) => [name, type])),
    rows: Array.from({ length: count }, (_, n) => Object.values(columns).map(([, cells]) => cellAt(cells, n))),
  };
}

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

export const asCsv = ({ types, rows }: TestTable) => stringify([Object.keys(types), ...rows]);

export function asNdjson({ types, rows }: TestTable) {
  const objects = rows.map((row) => Object.fromEntries(Object.keys(types).map((name, at) => [name, row[at]])));
  return objects.map((object) => `${JSON.stringify(object)}\n`).join('');
}

const typedCells = ({ types }: TestTable, cell: (at: number) => string) =>
  Object.entries(types).map(([name, type], at) => `CAST(${cell(at)} AS ${type}) AS ${quoted(name)}`);

export async function writeParquet(path: string, table: TestTable) {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  const rows = `unnest(from_json($1, '[["VARCHAR"]]')) AS rows (cells)`;
  const select = `SELECT ${typedCells(table, (at) => `cells[${at + 1}]`).join()} FROM ${rows}`;
  await connection.run(`CREATE TABLE typed AS ${select}`, [JSON.stringify(table.rows)]);
  await connection.run(`COPY typed TO '${path}' (FORMAT parquet)`);
  connection.closeSync();
  instance.closeSync();
}

export async function createTable(url: string, name: string, table: TestTable) {
  const columns = Object.entries(table.types).map(([column, type]) => `${quoted(column)} ${type}`);
  await query(url, `CREATE TABLE IF NOT EXISTS ${quoted(name)} (${columns.join()})`);
  const cells = typedCells(table, (at) => `cells->>${at}`).join();
  await query(url, `INSERT INTO ${quoted(name)} SELECT ${cells} FROM json_array_elements($1) AS cells`, [
    JSON.stringify(table.rows),
  ]);
}

const WRITERS = {
  csv: (path, table) => writeFileSync(path, asCsv(table)),
  ndjson: (path, table) => writeFileSync(path, asNdjson(table)),
  parquet: writeParquet,
};

/** Deals the rows out to three files, so that every window has to be put together again. */
export async function writeFolder(folder: string, format: keyof typeof WRITERS, { types, rows }: TestTable) {
  mkdirSync(folder, { recursive: true });
  const present = readdirSync(folder).length;
  for (const part of [0, 1, 2]) {
    const own = rows.filter((_, n) => n % 3 === part);
    await WRITERS[format](join(folder, `part-${present + part}.${format}`), { types, rows: own });
  }
}

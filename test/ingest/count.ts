import { DuckDBInstance } from '@duckdb/node-api';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { definitionSchema } from '../../lib/datasets/definition.js';
import { DEFAULT_LIMITS } from '../../lib/platform/limits.js';
import { decodeBundle } from '../../lib/columns/encoding.js';
import { countPlan } from '../../lib/ingest/plan.js';
import { countBytes, countFile } from '../../lib/ingest/count-file.js';
import { tempDir } from '../formats/read.js';

export const MONDAY = Date.UTC(2025, 0, 6);
export const TIME = { columns: ['t'] };

export function planOf({ remembered = {}, limits, ...settings } = {}) {
  return countPlan(definitionSchema.parse({ name: 'test', ...settings }), remembered, { ...DEFAULT_LIMITS, ...limits });
}

/** Counts text, bytes, a list of rows as JSON, or `{ path }`. */
export function count(data, settings, options) {
  const all = { tempDir, at: MONDAY, ...options };
  if (data.path) return countFile(data.path, planOf(settings), all);
  return countBytes(Buffer.from(Array.isArray(data) ? JSON.stringify(data) : data), planOf(settings), all);
}

export const profileOf = ({ bytes }, column) => decodeBundle(bytes).get(column);

/** A slice's column as value → count. */
export function countsOf(slice, column) {
  const { values, counts } = profileOf(slice, column);
  return Object.fromEntries([...values].map((value, at) => [value, counts[at]]));
}

export const times = (length, row) => Array.from({ length }, (_, at) => row(at));

export const csvOf = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(',')}\n`).join('');

/** Writes the rows of a query to a new file. */
export async function written(query, options = 'FORMAT parquet') {
  const path = join(tempDir, randomUUID());
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  await connection.run(`COPY (${query}) TO '${path}' (${options})`);
  connection.closeSync();
  instance.closeSync();
  return { path };
}

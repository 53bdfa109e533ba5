// The least that DuckDB can do with a file: parse every cell, and keep nothing. A line of JSON gives the scan as SQL.
import { createInterface } from 'node:readline';
import { duckdb } from '../data.js';

for await (const line of createInterface({ input: process.stdin })) {
  const [{ rows }] = await duckdb(`SELECT count(*)::INTEGER AS rows, max(COLUMNS(*)) FROM ${JSON.parse(line).scan}`);
  console.log(JSON.stringify({ rows }));
}

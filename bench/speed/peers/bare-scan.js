// The least that DuckDB can do with the household file: parse every cell, and keep nothing.
import { createInterface } from 'node:readline';
import { duckdb, quoted } from '../data.js';

for await (const line of createInterface({ input: process.stdin })) {
  const { path, columns } = JSON.parse(line);
  const types = ["Date: 'DATE'", "Time: 'TIME'", ...columns.map((name) => `${name}: 'DOUBLE'`)];
  const [{ rows }] = await duckdb(`
    SELECT count(*)::INTEGER AS rows, max(COLUMNS(*))
    FROM read_csv(${quoted(path)}, auto_detect = false, header = true, delim = ';', nullstr = ['?', ''],
                  dateformat = '%d/%m/%Y', columns = { ${types.join(', ')} })`);
  console.log(JSON.stringify({ rows }));
}

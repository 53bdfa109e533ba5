// Counts a table with DuckDB's GROUP BY. It is told the types and which sums are needed, and checks no cell, so this is
// the least that counting files in SQL would cost. A statement a column was quicker than histogram() and GROUPING SETS.
import { DuckDBInstance } from '@duckdb/node-api';
import { categoricalFromCounts } from '../../../dist/lib/aggregates/profiles/categorical.js';
import { numericFromCounts } from '../../../dist/lib/aggregates/profiles/numeric.js';
import { DEFAULT_EXACT_LIMIT } from '../../../dist/lib/aggregates/profiles/profile.js';
import { encodeProfile } from '../../../dist/lib/columns/profiles.js';
import { cellAt } from '../../../dist/lib/formats/table.js';
import { doublesOf, textReader } from '../../../dist/lib/formats/vectors.js';

const textsOf = textReader();

/** By window start: the values, their counts and the missing cells. */
function tablesOf(chunks, numeric) {
  const windows = new Map();
  for (const chunk of chunks) {
    const [starts, counts] = [doublesOf(chunk, 0), doublesOf(chunk, 2)];
    const cells = numeric ? doublesOf(chunk, 1) : textsOf(chunk, 1);
    for (let row = 0; row < starts.length; row++) {
      let table = windows.get(starts[row]);
      if (!table) windows.set(starts[row], (table = { values: [], counts: [], missing: 0 }));
      const value = numeric ? cells[row] : cellAt(cells, row);
      if (value === '' || Number.isNaN(value)) table.missing += counts[row];
      else table.counts[table.values.push(value) - 1] = counts[row];
    }
  }
  return windows;
}

function profileOf({ values, counts, missing }, numeric) {
  const cells = { missing, invalid: 0 };
  if (numeric) return numericFromCounts(values, counts, cells, DEFAULT_EXACT_LIMIT);
  return categoricalFromCounts(new Map(values.map((value, at) => [value, counts[at]])), cells, DEFAULT_EXACT_LIMIT);
}

/** Sums by all grouping columns at once, and then those sums by each. */
function sumsSql(rows, groupings, terms) {
  const sums = ['1', ...terms].map((term, at) => `sum(${term}) AS s${at}`);
  return `SELECT sum(COLUMNS('^s\\d+$'))::DOUBLE FROM (SELECT start, ${groupings}, ${sums} FROM ${rows} GROUP BY ALL)
          GROUP BY GROUPING SETS (${groupings.map((name) => `(start, ${name})`)})`;
}

/**
 * Fetches every column's counts by window, and the breakdown's sums. With `encodes` the counts become profiles, which
 * it returns by column and window.
 */
export async function countByGroups({ scan, windowSql, columns, groupings, terms, encodes }) {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  const fetch = async (sql) => (await connection.run(sql)).fetchAllChunks();
  let rows = `(SELECT ${windowSql} AS start, * FROM ${scan})`;
  // Text is parsed once, which takes the memory to hold it all.
  if (!scan.startsWith('read_parquet')) {
    await connection.run(`SET preserve_insertion_order = false; CREATE TEMP TABLE parsed AS FROM ${rows}`);
    rows = 'parsed';
  }
  const statements = columns.map(({ name, type }) => {
    const value = `"${name}"::${type === 'numeric' ? 'DOUBLE' : 'VARCHAR'}`;
    return `SELECT epoch_ms(start)::DOUBLE, ${value}, count(*)::DOUBLE FROM ${rows} GROUP BY start, "${name}"`;
  });
  if (groupings.length > 0) statements.push(sumsSql(rows, groupings, terms));
  const counted = { rows: 0, profiles: new Map() };
  let next = fetch(statements[0]);
  for (const [at, { name, type }] of columns.entries()) {
    const chunks = await next;
    // DuckDB counts the next column while this one becomes profiles.
    next = statements[at + 1] && fetch(statements[at + 1]);
    if (at === 0) for (const chunk of chunks) for (const count of doublesOf(chunk, 2)) counted.rows += count;
    if (!encodes) continue;
    const numeric = type === 'numeric';
    const tables = [...tablesOf(chunks, numeric)];
    counted.profiles.set(name, new Map(tables.map(([start, own]) => [start, encodeProfile(profileOf(own, numeric))])));
  }
  await next;
  connection.closeSync();
  instance.closeSync();
  return counted;
}

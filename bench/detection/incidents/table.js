// A table of the trials: a Parquet file with the time in `ts`, and what can go wrong in it.
import { DuckDBInstance } from '@duckdb/node-api';

export const WARM_UP_DAYS = 35;
const LEAST_DAY_ROWS = 100;
/** A measurement has many values, and is seldom missing or 0. */
const MEASUREMENT = { values: 60, mostlyPresent: 0.8 };
/** A segment is one of a column's few values, there nearly every day, and neither a sliver nor most of the table. */
const SEGMENT = { values: 30, days: 0.95, least: 0.03, most: 0.35 };
const LEAST_RANK_CORRELATION = 0.5;

export const quoted = (column) => `"${column.replaceAll('"', '""')}"`;
export const literal = (text) => `'${text.replaceAll("'", "''")}'`;

async function segmentsOf(query, { name, type }, days) {
  const values = await query(`
    SELECT ${quoted(name)}::VARCHAR AS value FROM source WHERE ${quoted(name)} IS NOT NULL GROUP BY ALL
    HAVING count(DISTINCT trial_day) >= ${SEGMENT.days * days}
      AND count(*) / (SELECT count(*) FROM source) BETWEEN ${SEGMENT.least} AND ${SEGMENT.most} ORDER BY ALL`);
  return values.map(({ value }) => ({ column: name, value, isText: type === 'VARCHAR' }));
}

/** The measurements whose rank correlation with another is high, each with those others. */
async function relationsOf(query, measurements) {
  const relations = new Map();
  for (const [at, first] of measurements.entries()) {
    for (const second of measurements.slice(0, at)) {
      const [a, b] = [first, second].map(quoted);
      const [{ rho }] = await query(`
        SELECT corr(x, y) AS rho FROM (SELECT rank() OVER (ORDER BY ${a}) AS x, rank() OVER (ORDER BY ${b}) AS y
        FROM source WHERE ${a} IS NOT NULL AND ${b} IS NOT NULL AND trial_row % 10 = 0)`);
      if (Math.abs(rho) < LEAST_RANK_CORRELATION) continue;
      relations.set(first, [...(relations.get(first) ?? []), second]);
      relations.set(second, [...(relations.get(second) ?? []), first]);
    }
  }
  return relations;
}

export async function openTable(path) {
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const query = async (sql) => (await connection.runAndReadAll(sql)).getRowObjectsJS();
  await query(`CREATE TABLE source AS SELECT *, strftime(ts, '%Y-%m-%d') AS trial_day, row_number() OVER () AS trial_row
    FROM ${literal(path)}`);
  const full = await query(
    `SELECT trial_day FROM source GROUP BY ALL HAVING count(*) >= ${LEAST_DAY_ROWS} ORDER BY ALL`,
  );
  const days = full.map((row) => row.trial_day);
  const [measurements, segments] = [[], []];
  for (const { column_name: name, column_type: type } of await query(`DESCRIBE FROM ${literal(path)}`)) {
    if (/DATE|TIME/.test(type)) continue;
    const [isNumber, column] = [/INT|DOUBLE|FLOAT|DECIMAL/.test(type), quoted(name)];
    const [{ values, present }] = await query(`SELECT count(DISTINCT ${column})::INT AS values,
      count(${isNumber ? `nullif(${column}, 0)` : column}) / count(*) AS present FROM source`);
    if (values <= SEGMENT.values) segments.push(...(await segmentsOf(query, { name, type }, days.length)));
    else if (isNumber && values > MEASUREMENT.values && present > MEASUREMENT.mostlyPresent && !/id$/i.test(name))
      measurements.push(name);
  }
  const relations = await relationsOf(query, measurements);
  return { path, query, days, scoredDays: days.slice(WARM_UP_DAYS), measurements, segments, relations };
}

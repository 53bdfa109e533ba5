// The data of the benchmark. A series is one column's cells, window by window; a missing cell is null.
import { DuckDBInstance } from '@duckdb/node-api';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { normalFrom, randomFrom } from './random.js';

const vega = fileURLToPath(new URL('../../node_modules/vega-datasets/data', import.meta.url));
const quoted = (path) => `'${path.replaceAll("'", "''")}'`;

function tablesIn(folder) {
  const file = (name) => quoted(join(folder, name));
  return {
    household: `SELECT strptime(Date, '%d/%m/%Y') + Time::INTERVAL AS moment, *
      FROM read_csv(${file('household_power_consumption_2007H1.txt')}, nullstr = ['?', ''], all_varchar = true)`,
    bike: `SELECT dteday + to_hours(hr) AS moment, * FROM read_csv(${file('hour.csv')})`,
    seoul: `SELECT strptime(day, '%d/%m/%Y') + to_hours(hour::INT) AS moment, *
      FROM read_csv(${file('SeoulBikeData.csv')}, encoding = 'latin-1', all_varchar = true, header = true, names = [
        'day', 'rented', 'hour', 'temperature', 'humidity', 'wind', 'visibility', 'dew_point', 'solar', 'rain', 'snow'])`,
    taxi: `SELECT lpep_pickup_datetime AS moment, * FROM read_parquet(${file('green_tripdata_2022-0*.parquet')})
      WHERE moment >= '2022-01-01' AND moment < '2022-04-01'`,
    flights: `SELECT date AS moment, * FROM read_parquet(${quoted(join(vega, 'flights-3m.parquet'))})
      WHERE moment < '2001-07-01'`,
    birdstrikes: `SELECT "Flight Date" AS moment, * FROM read_csv(${quoted(join(vega, 'birdstrikes.csv'))})`,
  };
}

/** The first and last weeks of a file can be mere stubs. */
function withoutStubs(windows) {
  const usual = windows.map(({ cells }) => cells.length).sort((a, b) => a - b)[windows.length >> 1];
  return windows.filter(({ cells }, i) => (i > 0 && i < windows.length - 1) || cells.length >= usual / 2);
}

/** Gives `read(table, unit, type, columns, where)`, which answers with one series a column. */
export async function openData(folder) {
  if (!existsSync(join(folder, 'hour.csv'))) {
    throw new Error(`${folder} does not hold the public data files; name their folder with --data.`);
  }
  const instance = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  const tables = tablesIn(folder);

  return async function read(table, unit, type, columns, where = 'true') {
    await connection.run(`CREATE TABLE IF NOT EXISTS ${table} AS ${tables[table]}`);
    const series = [];
    for (const column of columns) {
      const reader = await connection.runAndReadAll(
        `SELECT epoch_ms(date_trunc('${unit}', moment))::DOUBLE AS start,
           list("${column}"::${type === 'numeric' ? 'DOUBLE' : 'VARCHAR'} ORDER BY rowid)
         FROM ${table} WHERE ${where} GROUP BY start ORDER BY start`,
      );
      const windows = reader.getRows().map(([start, list]) => ({ start, cells: list.items }));
      series.push({ name: `${table}.${column}`, type, unit, windows: withoutStubs(windows) });
    }
    return series;
  };
}

/** Independent draws from laws that never change, so every flag on an untouched week is a false alarm. */
export function noiseSeries(rows, weeks) {
  const random = randomFrom(rows);
  const normal = normalFrom(random);
  const laws = {
    normal: () => 50 + 10 * normal(),
    lognormal: () => Math.exp(normal()),
    counts: () => Math.floor(-3 * Math.log(random())),
    'mostly zero': () => (random() < 0.7 ? 0 : -Math.log(random())),
  };
  return Object.entries(laws).map(([name, draw]) => ({
    name: `noise.${name}`,
    type: 'numeric',
    unit: 'week',
    windows: Array.from({ length: weeks }, (_, week) => ({
      start: Date.UTC(2024, 0, 1 + 7 * week),
      cells: Array.from({ length: rows }, draw),
    })),
  }));
}

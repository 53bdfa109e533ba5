import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { sqlText } from '../../../lib/formats/duckdb.js';
import { packageRoot } from '../../../lib/platform/paths.js';

const dataFile = (name: string): string => sqlText(join(packageRoot, 'node_modules/vega-datasets/data', name));

export const PLANTED_FAULT = 'from 29 June, flights from Texas report their delay in seconds instead of minutes';

/** Writes the flights of January to June 2001 as Parquet, with the state that each left from and `PLANTED_FAULT`. */
export async function writeFlights(path: string): Promise<void> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    await connection.run(`
      COPY (
        SELECT date, origin, state AS origin_state, destination, distance,
          delay * CASE WHEN state = 'TX' AND date >= '2001-06-29' THEN 60 ELSE 1 END AS delay
        FROM ${dataFile('flights-3m.parquet')} LEFT JOIN ${dataFile('airports.csv')} ON iata = origin
        WHERE date < '2001-07-01'
      ) TO ${sqlText(path)} (FORMAT parquet)`);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

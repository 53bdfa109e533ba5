// The real tables of the benchmark: how a user registers each, and how DuckDB scans it when it is told the types.
import { duckdb, flights, household, quoted } from './data.js';

const WARM_UP_DAYS = 28;
const scaledDays = (days, scale) => Math.max(WARM_UP_DAYS, Math.round(days * scale));

const HOUSEHOLD_COLUMNS = [
  'Global_active_power',
  'Global_reactive_power',
  'Voltage',
  'Global_intensity',
  'Sub_metering_1',
  'Sub_metering_2',
  'Sub_metering_3',
];

export async function householdTable({ scale }) {
  const days = scaledDays(8 * 181, scale);
  const types = ["Date: 'DATE'", "Time: 'TIME'", ...HOUSEHOLD_COLUMNS.map((name) => `${name}: 'DOUBLE'`)];
  return {
    rows: days * 1440,
    path: await household(days),
    warmUpPath: await household(WARM_UP_DAYS),
    definition: {
      time: { columns: ['Date', 'Time'], format: 'd/M/yyyy HH:mm:ss' },
      columns: HOUSEHOLD_COLUMNS.map((name) => ({ name, type: 'numeric' })),
    },
    windowSql: `date_trunc('week', "Date")`,
    scanOf: (path) => `read_csv(${quoted(path)}, auto_detect = false, header = true, delim = ';', nullstr = ['?', ''],
                                dateformat = '%d/%m/%Y', columns = { ${types.join(', ')} })`,
  };
}

export const FLIGHT_FORMS = { csv: 'quoted CSV', ndjson: 'NDJSON', parquet: 'Parquet' };

/** With each row nine times, the flights are 3 million. */
export async function flightsTable({ scale }, format, copies = 9) {
  const days = scaledDays(365, scale);
  const parquet = quoted(await flights({ days, copies, format: 'parquet' }));
  const [{ rows }] = await duckdb(`SELECT count(*)::INTEGER AS rows FROM ${parquet}`);
  const columns = await duckdb(`DESCRIBE FROM ${parquet}`);
  const types = `{${columns.map((column) => `${column.column_name}: '${column.column_type}'`).join(', ')}}`;
  const scans = {
    csv: (file) => `read_csv(${file}, auto_detect = false, header = true, columns = ${types})`,
    ndjson: (file) => `read_json(${file}, format = 'newline_delimited', columns = ${types})`,
    parquet: (file) => `read_parquet(${file})`,
  };
  return {
    label: FLIGHT_FORMS[format],
    rows,
    path: await flights({ days, copies, format }),
    warmUpPath: await flights({ days: WARM_UP_DAYS, copies: Math.min(copies, 9), format }),
    // All that a user must say.
    definition: { time: { columns: ['ts'] }, window: 'day' },
    windowSql: 'ts::DATE',
    scanOf: (path) => scans[format](quoted(path)),
  };
}

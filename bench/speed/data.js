// The benchmark's files. Each is made once, from a fixed seed, and kept outside the repository.
import { DuckDBInstance } from '@duckdb/node-api';
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
export const WEEK_MS = 7 * DAY_MS;
/** Generated rows start on this Monday. */
export const ORIGIN = Date.UTC(2020, 0, 6);

const HOUSEHOLD = fileURLToPath(
  new URL('../../../shared/data/household_power_consumption_2007H1.txt', import.meta.url),
);
const HOUSEHOLD_DAYS = 181;

const FLIGHTS = fileURLToPath(new URL('../../../shared/trials/tables/flights.parquet', import.meta.url));

const FORMATS = { csv: 'csv', 'csv.gz': 'csv, COMPRESSION gzip', ndjson: 'json', parquet: 'parquet' };

/** The databases live here too. /tmp may be held in memory, which would make syncing free; /var/tmp is on a disk. */
export function cacheFolder() {
  const usual = join(existsSync('/var/tmp') ? '/var/tmp' : tmpdir(), 'driftline-bench');
  const folder = resolve(process.env.BENCH_CACHE ?? usual);
  mkdirSync(folder, { recursive: true });
  return folder;
}

export const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** Runs one statement in a DuckDB of its own. */
export async function duckdb(sql) {
  const instance = await DuckDBInstance.create(':memory:', { temp_directory: join(cacheFolder(), 'spill') });
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJS();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

async function cached(name, write) {
  const path = join(cacheFolder(), name);
  if (existsSync(path)) return path;
  const draft = join(cacheFolder(), `draft-${name}`);
  await write(draft);
  renameSync(draft, path);
  return path;
}

/** SQL for a number in (0, 1) that depends only on the row and the seed. */
export const uniform = (seed) => `((hash(i * 1000 + ${seed}) >> 11)::DOUBLE + 0.5) / ${2 ** 53}`;

/** Kinds of column, as SQL for a seed. The numbers follow a logistic distribution whose centre moves with the season. */
const KINDS = {
  distinct: (seed, spread) => `ln(1 / (${uniform(seed)}) - 1) * ${spread} + sin(weeks / 8.3) * ${spread / 2}`,
  rounded: (seed, spread) => `round(100 + ${KINDS.distinct(seed, spread)}, 2)`,
  category: (seed) => `'kind ' || floor(pow(${uniform(seed)}, 2) * 20)::INTEGER`,
};

/** So many columns of each kind, such as `{ rounded: 7 }`, and then the like of them again. */
export function columnsOf(counts, times = 1) {
  const kinds = Object.entries(counts).flatMap(([kind, count]) => Array(count).fill(kind));
  return Array(times)
    .fill(kinds)
    .flat()
    .map((kind, index) => ({
      kind,
      name: `${kind}_${index + 1}`,
      type: kind === 'category' ? 'categorical' : 'numeric',
      sql: KINDS[kind](index + 1, (index % kinds.length) + 1),
    }));
}

/** The fields of a dataset that monitors these generated columns. */
export function definitionFor(columns) {
  return { time: { columns: ['time'] }, columns: columns.map(({ name, type }) => ({ name, type })) };
}

/** A file of windows `first` to `first + windows`, in time order. A window has the same rows in every file. */
export function generated({ columns, rowsAWindow, windows = 1, first = 0, windowMs = WEEK_MS, format = 'csv' }) {
  const sql = `
    SELECT epoch_ms(${ORIGIN} + elapsed) AS time, ${columns.map(({ name, sql }) => `${sql} AS ${name}`).join(', ')}
    FROM (SELECT i, i * ${windowMs} // ${rowsAWindow} AS elapsed, elapsed / ${WEEK_MS} AS weeks
          FROM range(${first * rowsAWindow}, ${(first + windows) * rowsAWindow}) rows(i))`;
  const key = createHash('sha256').update(sql).digest('hex').slice(0, 8);
  return cached(`${windows * rowsAWindow}x${columns.length}-${key}.${format}`, (path) =>
    duckdb(`COPY (${sql}) TO ${quoted(path)} (FORMAT ${FORMATS[format]})`),
  );
}

/** Why a file cannot be had, if so. */
const problemWith = (path) => (existsSync(path) ? undefined : `it needs ${path}, which is absent`);

export const householdProblem = () => problemWith(HOUSEHOLD);
export const flightsProblem = () => problemWith(FLIGHTS);

/** The flights of the first so many days, in time order, with each row so many times. Text in CSV is quoted. */
export function flights({ days, copies, format }) {
  const rows = `
    SELECT flights.* EXCLUDE file_row_number FROM read_parquet(${quoted(FLIGHTS)}, file_row_number = true) flights, range(${copies})
    WHERE ts < DATE '2013-01-01' + ${days} ORDER BY ts, file_row_number`;
  const quotes = format === 'csv' ? ', FORCE_QUOTE (carrier, tailnum, origin, dest)' : '';
  return cached(`flights-${days}-days-${copies}-times.${format}`, (path) =>
    duckdb(`COPY (${rows}) TO ${quoted(path)} (FORMAT ${FORMATS[format]}${quotes})`),
  );
}

function laterBy(days, date) {
  const [day, month, year] = date.split('/').map(Number);
  const moved = new Date(Date.UTC(year, month - 1, day + days));
  return `${moved.getUTCDate()}/${moved.getUTCMonth() + 1}/${moved.getUTCFullYear()}`;
}

/** The household file's half year again and again, in its own format, cut off after so many days. */
export function household(days) {
  return cached(`household-${days}-days.csv`, (path) => {
    const [header, ...lines] = readFileSync(HOUSEHOLD, 'utf8').trimEnd().split('\r\n');
    const linesADay = lines.length / HOUSEHOLD_DAYS;
    writeFileSync(path, `${header}\r\n`);
    for (let day = 0; day < days; day++) {
      const original = day % HOUSEHOLD_DAYS;
      const text = lines.slice(original * linesADay, (original + 1) * linesADay).join('\r\n');
      const date = text.slice(0, text.indexOf(';'));
      appendFileSync(path, `${text.replaceAll(date, laterBy(day - original, date))}\r\n`);
    }
  });
}

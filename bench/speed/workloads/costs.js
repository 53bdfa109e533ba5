// What each thing that the service does costs in CPU time and on disk, for the sizing in docs/scaling.md.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeBundle, encodeBundle } from '../../../dist/lib/columns/encoding.js';
import { batchesIn, inParallel } from '../client.js';
import { DAY_MS, columnsOf, definitionFor, generated } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';

const DATASETS = 10_000;
const ROWS_A_DAY = 100_000;
const ROWS_A_BATCH = 100;
const COLUMNS = columnsOf({ rounded: 10, distinct: 4, category: 6 });
const DEFINITION = { ...definitionFor(COLUMNS), window: 'day' };

/** Enough for thresholds to be learned. */
const HISTORY_DAYS = 60;
const TIMED_DAYS = 20;
const IDLE_SECONDS = 15;

async function prepare({ scale }) {
  const rows = ROWS_A_BATCH * Math.ceil((ROWS_A_DAY * scale) / ROWS_A_BATCH);
  const shape = { columns: COLUMNS, windowMs: DAY_MS, rowsAWindow: rows, format: 'parquet' };
  const small = { ...shape, rowsAWindow: ROWS_A_BATCH };
  const [days, smallDays] = [[], []];
  for (let first = HISTORY_DAYS; days.length < TIMED_DAYS; first++) {
    days.push(await generated({ ...shape, first }));
    smallDays.push(await generated({ ...small, first }));
  }
  return {
    rows,
    full: { days, history: await generated({ ...shape, windows: HISTORY_DAYS }) },
    small: { days: smallDays, history: await generated({ ...small, windows: HISTORY_DAYS }) },
    csv: await generated({ ...shape, format: 'csv' }),
    ndjson: await generated({ ...shape, format: 'ndjson' }),
  };
}

/** The mean CPU seconds of the service and its PostgreSQL for each of `items`. */
async function cpuOfEach(service, items, work, connections = 1) {
  const before = service.cpuSeconds();
  await inParallel(connections, items, work);
  return (service.cpuSeconds() - before) / items.length;
}

/** What these tables take on disk, with their indexes. */
async function bytesOf(service, ...tables) {
  const sizes = tables.map((name) => `pg_total_relation_size('${name}')`);
  return (await service.sql(`SELECT (${sizes.join(' + ')})::float8 AS bytes`))[0].bytes;
}

const profileBytes = (service) => bytesOf(service, 'batches', 'slices', 'rollups', 'windows');

/** A dataset with a history gets one day after another, each with its own run. */
async function dailyCosts(service, { history, days }) {
  const name = await service.register(DEFINITION);
  await service.upload(name, history);
  await service.run(name);
  const costs = { upload: 0, run: 0 };
  for (const day of days) {
    costs.upload += (await cpuOfEach(service, [day], (path) => service.upload(name, path))) / days.length;
    const check = async () => assert.equal((await service.run(name)).windowsChecked, 1);
    costs.run += (await cpuOfEach(service, [name], check)) / days.length;
  }
  return { ...costs, name };
}

/** The size of a profile of each kind of column, before PostgreSQL compresses it. */
async function encodedSizes(service) {
  const [{ bytes }] = await service.sql('SELECT bytes FROM slices ORDER BY id LIMIT 1');
  const firsts = COLUMNS.filter(({ kind }, index) => kind !== COLUMNS[index - 1]?.kind);
  return Object.fromEntries(firsts.map(({ kind, name }) => [kind, encodeBundle(decodeBundle(bytes, [name])).length]));
}

async function fileCosts(service, { full, small, csv }) {
  const { upload: parquet, run, name } = await dailyCosts(service, full);
  const windows = HISTORY_DAYS + TIMED_DAYS;
  const resultsADay = (await bytesOf(service, 'column_results', 'window_checks')) / windows;
  const bytes = {
    ...(await encodedSizes(service)),
    profilesADay: (await profileBytes(service)) / windows,
    resultsADay,
    result: (resultsADay * windows) / (await service.list(name, 'results')).length,
  };
  const cpu = {
    parquet,
    run,
    smallRun: (await dailyCosts(service, small)).run,
    emptyRun: await cpuOfEach(service, Array(100).fill(name), service.run),
    csv: await cpuOfEach(service, Array(TIMED_DAYS).fill(csv), (path) => service.upload(name, path)),
  };
  return { cpu, bytes };
}

async function liveCosts(service, { ndjson }) {
  const batches = batchesIn(ndjson, ROWS_A_BATCH);
  const logDay = async () => {
    const name = await service.register(DEFINITION);
    await inParallel(16, batches, (body) => service.send('POST', `/v1/datasets/${name}/batches`, body));
  };
  await logDay();
  const [days, before] = [Array(4).fill(), await profileBytes(service)];
  const cpu = await cpuOfEach(service, days, logDay);
  return { cpu, bytes: ((await profileBytes(service)) - before) / days.length };
}

/** Each dataset has a schedule, whose next run is months away. */
async function idleCosts(service, datasets) {
  const definition = { ...DEFINITION, paused: false, schedule: `0 0 1 ${((new Date().getUTCMonth() + 6) % 12) + 1} *` };
  await inParallel(4, Array(datasets).fill(definition), service.register);
  // Otherwise the vacuum that so many new rows bring on would be taken for the cost of being idle.
  await service.sql('VACUUM ANALYZE');
  return { cpu: await cpuOfEach(service, Array(IDLE_SECONDS).fill(1000), sleep), datasets };
}

async function measure(files, options) {
  const { cpu, bytes } = await during(startService(options), (service) => fileCosts(service, files));
  const datasets = Math.ceil(DATASETS * options.scale);
  return during(startService(options), async (service) => {
    const idle = await idleCosts(service, datasets);
    const live = await liveCosts(service, files);
    return { idle, rows: files.rows, cpu: { ...cpu, live: live.cpu }, bytes: { ...bytes, liveADay: live.bytes } };
  });
}

export const unitCosts = { prepare, measure };

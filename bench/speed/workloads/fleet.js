import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inParallel, jsonBody } from '../client.js';
import { DAY_MS, ORIGIN, columnsOf, generated } from '../data.js';
import { startFleet, startReceiver } from '../fleet.js';
import { during } from '../program.js';
import { headline, joined, quickAnswers } from '../targets.js';
import { stopwatch } from '../timing.js';
import { probeDuring } from './latency.js';

const DATASETS = 10_000;
/** Long enough that thresholds and forecasts have been learned. */
const HISTORY_DAYS = 21;
const SHAPE = { columns: columnsOf({ rounded: 3, category: 2 }), rowsAWindow: 1000, windowMs: DAY_MS };
/** On each day, one dataset in so many loses a column's values. */
const BROKEN_EVERY = 10;
/** The workers on each of the days that close. */
const ROUNDS = [2, 1];
const PATIENCE_MS = 3_600_000;
const PROBE_EVERY_MS = 50;
/** Those that hold a dataset's history, after `datasets` itself. */
const TABLES = [
  'dataset_states',
  'windows',
  'window_checks',
  'window_summaries',
  'column_results',
  'batches',
  'slices',
];

const delayUntil = (instant, dayEnd) => (instant - dayEnd) / 60_000;

async function prepare({ scale }) {
  const first = Math.floor((Date.now() - ORIGIN) / DAY_MS) - ROUNDS.length;
  const days = [];
  for (const round of ROUNDS.keys()) {
    const path = await generated({ ...SHAPE, first: round + HISTORY_DAYS, format: 'ndjson' });
    days.push({ path, start: ORIGIN + (first + round) * DAY_MS });
  }
  const historyPath = await generated({ ...SHAPE, windows: HISTORY_DAYS, format: 'ndjson' });
  const shift = (first - HISTORY_DAYS) * DAY_MS;
  return { count: Math.max(2 * BROKEN_EVERY, Math.round(DATASETS * scale)), days, historyPath, shift };
}

/** The rows of a file, moved up to the present, so that they are the same whatever the date. */
function rowsIn(path, shift) {
  const rows = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  return rows.map((row) => ({ ...row, time: new Date(Date.parse(`${row.time}Z`) + shift).toISOString() }));
}

/** Checking each dataset's past would take longer than all that is timed, so one is checked and its rows are copied. */
async function copyDataset({ sql }, original, count) {
  const id = 'md5(n::text)::uuid';
  const batch = 'md5(n || batch::text)::uuid';
  for (const table of ['datasets', ...TABLES]) {
    const own = {
      datasets: {
        id,
        name: `'copy-' || n`,
        definition: `(definition::jsonb || jsonb_build_object('name', 'copy-' || n))::json`,
      },
      batches: { id: batch.replace('batch', 'id') },
      slices: { batchId: batch.replace('batch', '"batchId"') },
    }[table];
    const columns = await sql(`SELECT column_name AS name FROM information_schema.columns
      WHERE table_schema = current_schema AND table_name = '${table}' AND coalesce(column_default, '') NOT LIKE 'nextval%'`);
    const values = columns.map(({ name }) => ({ datasetId: id, ...own })[name] ?? `"${name}"`);
    await sql(`INSERT INTO ${table} (${columns.map(({ name }) => `"${name}"`)})
      SELECT ${values} FROM generate_series(1, ${count}) n, ${table}
      WHERE ${table === 'datasets' ? 'id' : '"datasetId"'} = (SELECT id FROM datasets WHERE name = '${original}') ORDER BY n`);
  }
  await sql('VACUUM ANALYZE');
}

async function populate(fleet, receiver, { count, days, historyPath, shift }) {
  await fleet.setWorkers(1);
  await fleet.call('PUT', '/v1/channels/hook', jsonBody({ type: 'webhook', url: receiver.url, send: 'incidents' }));
  const delayMinutes = delayUntil(Date.now() + DAY_MS / 2, days[0].start + DAY_MS);
  const name = await fleet.register({ time: { columns: ['time'] }, window: 'day', delayMinutes, channels: ['hook'] });
  await fleet.call('POST', `/v1/datasets/${name}/batches`, jsonBody(rowsIn(historyPath, shift)));
  await fleet.run(name);
  await copyDataset(fleet, name, count);
  return name;
}

/** Gives every copy the delay with which the day closes in a moment, and waits for that. */
async function closeDay({ sql }, { start }) {
  const at = Date.now() + 2000;
  const settings = JSON.stringify({ paused: false, delayMinutes: delayUntil(at, start + DAY_MS) });
  await sql(`WITH copies AS (
      UPDATE datasets SET definition = (definition::jsonb || '${settings}')::json WHERE name LIKE 'copy-%' RETURNING id)
    UPDATE dataset_states SET "nextRunAt" = to_timestamp(${at / 1000}) FROM copies WHERE "datasetId" = copies.id`);
  await sleep(at - Date.now());
  return `to_timestamp(${at / 1000})`;
}

async function untilCleared({ sql }) {
  const left = `SELECT EXISTS (SELECT FROM dataset_states WHERE "nextRunAt" <= now())
    OR EXISTS (SELECT FROM runs WHERE status IN ('queued', 'running'))
    OR EXISTS (SELECT FROM deliveries WHERE status = 'pending') AS left`;
  for (const start = Date.now(); (await sql(left))[0].left; await sleep(500))
    assert(Date.now() - start < PATIENCE_MS, `The fleet is not cleared after ${PATIENCE_MS} ms.`);
}

async function expectEachOnce({ sql }, messages, since, { count, broken }) {
  const runs = await sql(`SELECT status, "windowsChecked" AS windows, count(*)::int AS runs,
    count(DISTINCT "datasetId")::int AS datasets FROM runs WHERE "createdAt" >= ${since} GROUP BY 1, 2`);
  assert.deepEqual(runs, [{ status: 'succeeded', windows: 1, runs: count, datasets: count }]);
  const [{ written }] = await sql(`SELECT count(*)::int AS written FROM deliveries WHERE "createdAt" >= ${since}`);
  assert.equal(messages.length, written, 'Each message should arrive once.');
  const told = messages.filter(({ type }) => type === 'incident.opened').map(({ data }) => data.dataset);
  assert.deepEqual(told.sort(), broken.toSorted());
}

async function timeRound(fleet, receiver, original, { count, days, shift }, round) {
  const workers = ROUNDS[round] === 1 ? 'one worker' : `${ROUNDS[round]} workers`;
  const rows = rowsIn(days[round].path, shift);
  const [sound, faulty] = [rows, rows.map((row) => ({ ...row, rounded_1: null }))].map(jsonBody);
  const names = Array.from({ length: count }, (_, at) => `copy-${at + 1}`);
  const broken = new Set(names.filter((_, at) => at % BROKEN_EVERY === round));
  await inParallel(8, names, (name) =>
    fleet.send('POST', `/v1/datasets/${name}/batches`, broken.has(name) ? faulty : sound),
  );
  await fleet.setWorkers(ROUNDS[round]);
  const watch = stopwatch(`Clearing ${count.toLocaleString('en')} datasets with ${workers}`, fleet);
  const probe = { label: `A page of history beside ${workers}`, path: `/v1/datasets/${original}/results`, seconds: [] };
  for (let warmUp = 0; warmUp < 20; warmUp++) await fleet.send('GET', probe.path);
  const since = await closeDay(fleet, days[round]);
  await watch.time(() => probeDuring(() => untilCleared(fleet), fleet, [probe], PROBE_EVERY_MS));
  const messages = receiver.messages.splice(0);
  await expectEachOnce(fleet, messages, since, { count, broken: [...broken] });
  const timing = watch.timing();
  return {
    timings: [timing, probe],
    targets: [{ measure: timing.label, figure: timing.seconds[0], unit: 's' }, quickAnswers(probe)].map(headline),
    agreements: [
      { label: `one run a dataset, with ${workers}`, compared: count },
      { label: `the messages that arrived, with ${workers}`, compared: messages.length },
    ],
  };
}

export const fleetOfDatasets = {
  problem: () => (spawnSync('redis-server', ['--version']).error ? 'it needs redis-server' : undefined),
  prepare,
  measure: (prepared, options) =>
    during(startReceiver(), (receiver) =>
      during(startFleet(options), async (fleet) => {
        const original = await populate(fleet, receiver, prepared);
        const outcomes = [];
        for (const round of ROUNDS.keys()) outcomes.push(await timeRound(fleet, receiver, original, prepared, round));
        return joined(outcomes);
      }),
    ),
};

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { jsonBody } from '../client.js';
import { copyRows } from '../copies.js';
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
const PROGRESS_EVERY_MS = 10_000;
/** Those that hold a dataset's history, but for its profiles. */
const TABLES = [
  'datasets',
  'dataset_states',
  'windows',
  'window_checks',
  'window_summaries',
  'column_results',
  'batches',
];
/** Of the history, no run reads older profiles than these, so the copies go without. */
const PROFILE_DAYS = 2;

const instant = (time) => `to_timestamp(${time / 1000})`;
const numbersTo = (count) => Array.from({ length: count }, (_, at) => at + 1);

/** Prints how far a long step has come, now and then and at its end. */
function progressOf(step, count) {
  let [start, printed] = [Date.now(), Date.now()];
  return (done) => {
    if (done < count && Date.now() - printed < PROGRESS_EVERY_MS) return;
    printed = Date.now();
    console.error(`${step}: ${done} of ${count} after ${Math.round((printed - start) / 1000)} s`);
  };
}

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

async function populate(fleet, receiver, { count, days, historyPath, shift }) {
  await fleet.setWorkers(1);
  await fleet.call('PUT', '/v1/channels/hook', jsonBody({ type: 'webhook', url: receiver.url, send: 'incidents' }));
  const delayMinutes = delayUntil(Date.now() + DAY_MS / 2, days[0].start + DAY_MS);
  const name = await fleet.register({ time: { columns: ['time'] }, window: 'day', delayMinutes, channels: ['hook'] });
  await fleet.call('POST', `/v1/datasets/${name}/batches`, jsonBody(rowsIn(historyPath, shift)));
  await fleet.run(name);
  const history = {
    ...Object.fromEntries(TABLES.map((table) => [table, 'true'])),
    slices: `"windowStart" >= ${instant(days[0].start - PROFILE_DAYS * DAY_MS)}`,
  };
  await copyRows(fleet, name, history, numbersTo(count), progressOf('Copying the history', count));
  return name;
}

/** Uploads a day's rows to the original, gives them to these copies, and takes them back. */
async function addDay(fleet, original, { start }, rows, numbers) {
  const batches = `/v1/datasets/${original}/batches`;
  const { id } = await fleet.call('POST', batches, jsonBody(rows));
  const day = { windows: `start = ${instant(start)}`, batches: `id = '${id}'`, slices: `"batchId" = '${id}'` };
  await copyRows(fleet, original, day, numbers, progressOf('Copying a day', numbers.length));
  await fleet.send('DELETE', `${batches}/${id}`);
}

/** Gives every copy the delay with which the day closes in a moment, and waits for that. */
async function closeDay({ sql }, { start }) {
  const at = Date.now() + 3000;
  const settings = JSON.stringify({ paused: false, delayMinutes: delayUntil(at, start + DAY_MS) });
  await sql(`WITH copies AS (
      UPDATE datasets SET definition = (definition::jsonb || '${settings}')::json WHERE name LIKE 'copy-%' RETURNING id)
    UPDATE dataset_states SET "nextRunAt" = ${instant(at)} FROM copies WHERE "datasetId" = copies.id`);
  await sleep(at - Date.now());
  return instant(at);
}

async function untilCleared({ sql }, count, onProgress) {
  const left = `SELECT (SELECT count(*) FROM dataset_states WHERE "nextRunAt" <= now())::int
      + (SELECT count(*) FROM runs WHERE status IN ('queued', 'running'))::int AS runs,
    EXISTS (SELECT FROM deliveries WHERE status = 'pending') AS messages`;
  for (const start = Date.now(); ; await sleep(500)) {
    const [{ runs, messages }] = await sql(left);
    if (runs > 0 || !messages) onProgress(count - runs);
    if (runs === 0 && !messages) return;
    assert(Date.now() - start < PATIENCE_MS, `The fleet is not cleared after ${PATIENCE_MS} ms.`);
  }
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
  const broken = numbersTo(count).filter((number) => number % BROKEN_EVERY === round);
  const sound = numbersTo(count).filter((number) => number % BROKEN_EVERY !== round);
  await addDay(fleet, original, days[round], rows, sound);
  await addDay(
    fleet,
    original,
    days[round],
    rows.map((row) => ({ ...row, rounded_1: null })),
    broken,
  );
  // Otherwise the vacuum and the writing that the copies bring on would fall into the timed part.
  await fleet.sql('VACUUM ANALYZE');
  await fleet.sql('CHECKPOINT');
  await fleet.setWorkers(ROUNDS[round]);
  const watch = stopwatch(`Clearing ${count.toLocaleString('en')} datasets with ${workers}`, fleet);
  const probe = { label: `A page of history beside ${workers}`, path: `/v1/datasets/${original}/results`, seconds: [] };
  for (let warmUp = 0; warmUp < 20; warmUp++) await fleet.send('GET', probe.path);
  const since = await closeDay(fleet, days[round]);
  const onProgress = progressOf(`Checking with ${workers}`, count);
  await watch.time(() => probeDuring(() => untilCleared(fleet, count, onProgress), fleet, [probe], PROBE_EVERY_MS));
  const messages = receiver.messages.splice(0);
  await expectEachOnce(fleet, messages, since, { count, broken: broken.map((number) => `copy-${number}`) });
  const timing = watch.timing();
  return {
    timings: [timing, probe],
    targets: [
      ...[{ measure: timing.label, figure: timing.seconds[0], unit: 's' }, quickAnswers(probe)].map(headline),
      { measure: `CPU time for each dataset, with ${workers}`, figure: (1000 * timing.cpuSeconds) / count, unit: 'ms' },
    ],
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

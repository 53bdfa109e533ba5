// Spark counts a large table for a real worker: `npm run bench:spark -- [MILLIONS OF ROWS]...`.
// Fails when a result is wrong, or the worker takes too much memory.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPostgres } from '../dist/lib/platform/embedded/server.js';
import { packageRoot } from '../dist/lib/platform/paths.js';
import { startSpark } from '../test/spark/server.js';
import { startRelay } from './spark-relay.js';
import { connect, jsonBody } from './speed/client.js';
import { during, startProgram } from './speed/program.js';

const MOST_WORKER_MB = 500;
const PATIENCE_MS = 1_800_000;
const WEEKS = 10;
/** Distinct amounts in a week, which is six times the default exactLimit. */
const AMOUNTS = 100_000;
/** The last week's amounts move up by this share of their range, so it is the true `ks`. */
const SHIFT = 0.1;

/** Spark makes the rows as it reads them. A week holds every amount equally often, in scattered order. */
function ordersQuery(rows) {
  const week = `(id DIV ${rows / WEEKS})`;
  return `SELECT timestamp_seconds(${Date.parse('2024-01-01') / 1000} + ${week} * 604800 + id % 604800) AS ordered_at,
      CAST(id * 7919 % ${AMOUNTS} + IF(${week} = ${WEEKS - 1}, ${SHIFT * AMOUNTS}, 0) AS DOUBLE) / 100 AS amount,
      id % 20 AS quantity, concat('country-', id % 50) AS country
    FROM range(${rows})`;
}

async function startRole(role, env) {
  const args = [join(packageRoot, 'dist/apps/cli/main.js'), role];
  const program = startProgram(`driftline ${role}`, process.execPath, args, { env, cwd: env.DRIFTLINE_DATA_DIR });
  const [, address] = await program.prints(/running(?: at (\S+))?/);
  return { ...program, address };
}

async function runToEnd({ call }, name) {
  const deadline = Date.now() + PATIENCE_MS;
  let run = await call('POST', `/v1/datasets/${name}/runs`, jsonBody({}));
  while (!run.finishedAt && Date.now() < deadline) {
    await sleep(1000);
    run = await call('GET', `/v1/runs/${run.id}`);
  }
  assert.equal(run.status, 'succeeded', run.error ?? 'The run did not end in time.');
  return run;
}

/** Holds every window and `ks` against what the query is built to give, and returns the shifted week's. */
async function checkResults({ call }, name, rows) {
  const list = async (what) => (await call('GET', `/v1/datasets/${name}/${what}`)).items;
  const windowRows = (await list('windows')).map((window) => window.rows);
  assert.deepEqual(windowRows, Array(WEEKS).fill(rows / WEEKS));
  const scores = (await list('results?metric=ks&column=amount')).slice(1);
  assert.equal(scores.length, WEEKS - 1);
  scores.forEach(({ value, errorBound, exact }, at) => {
    const truth = at === scores.length - 1 ? SHIFT : 0;
    assert.ok(!exact && errorBound <= 0.001 && Math.abs(value - truth) <= errorBound, `ks is ${value}, not ${truth}.`);
  });
  return scores.at(-1);
}

async function measure({ client, relay, token, worker }, rows) {
  const name = `orders-${randomUUID()}`;
  const url = `sc://127.0.0.1:${relay.port}/;token=${token}`;
  const definition = {
    name,
    source: { type: 'spark', url, query: ordersQuery(rows), timeoutMs: PATIENCE_MS },
    time: { columns: ['ordered_at'] },
    columns: [
      { name: 'amount', type: 'numeric' },
      { name: 'quantity', type: 'numeric' },
      { name: 'country', type: 'categorical' },
    ],
    paused: true,
  };
  await client.call('POST', '/v1/datasets', jsonBody(definition));
  // Registration is not part of a run.
  relay.take();
  const run = await runToEnd(client, name);
  const travelled = relay.take();
  const { value, errorBound } = await checkResults(client, name, rows);
  return {
    'rows counted': rows,
    queries: travelled.queries,
    'rows sent': travelled.rows,
    'values sent': travelled.values,
    'bytes sent': travelled.bytes,
    'worker peak MB': Math.round(worker.peakBytes() / 1e6),
    ks: Number(value.toFixed(5)),
    errorBound: Number(errorBound.toFixed(5)),
    seconds: Math.round((Date.parse(run.finishedAt) - Date.parse(run.startedAt)) / 1000),
  };
}

/** Each size gets a new worker, whose peak is then its own. */
async function measureAll(sizes, { url: databaseUrl }, { port, token }, folder) {
  const env = {
    PATH: process.env.PATH,
    PORT: '0',
    DATABASE_URL: databaseUrl,
    DRIFTLINE_DATA_DIR: folder,
    DRIFTLINE_API_KEY: randomUUID(),
    DRIFTLINE_SECRET_KEY: randomUUID(),
  };
  return during(startRelay(port), (relay) =>
    during(startRole('api', env), async ({ address }) => {
      const client = connect(address, env.DRIFTLINE_API_KEY);
      const lines = [];
      for (const rows of sizes) {
        lines.push(await during(startRole('worker', env), (worker) => measure({ client, relay, token, worker }, rows)));
        console.log(lines.at(-1));
      }
      client.close();
      return lines;
    }),
  );
}

const millions = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1, 100];
assert.ok(
  millions.every((size) => Number.isInteger(size) && size > 0),
  'Give each size as a whole number of millions of rows.',
);
const sizes = millions.map((size) => size * 1e6);
const folder = mkdtempSync(join(tmpdir(), 'driftline-bench-'));
const lines = await during(startPostgres(join(folder, 'postgres'), { durable: true }), (postgres) =>
  during(startSpark({ memory: '3g' }), (spark) => measureAll(sizes, postgres, spark, folder)),
).finally(() => rmSync(folder, { recursive: true, force: true }));

const peak = Math.max(...lines.map((line) => line['worker peak MB']));
assert.ok(peak < MOST_WORKER_MB, `The worker's peak is ${peak} MB, and should be under ${MOST_WORKER_MB}.`);

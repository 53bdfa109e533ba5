// A database counts a large table for a real worker: `npm run bench:sql -- ENGINE [MILLIONS OF ROWS]...`.
// Fails when a result is wrong, the bytes that travel grow with the rows, or the worker takes too much memory.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPostgres } from '../../dist/lib/platform/embedded/server.js';
import { packageRoot } from '../../dist/lib/platform/paths.js';
import { connect, jsonBody } from '../speed/client.js';
import { during, startProgram } from '../speed/program.js';
import { ENGINES, SHIFT, WEEKS } from './engines.js';

const engine = ENGINES[process.argv[2]];
assert.ok(engine, `Name an engine: ${Object.keys(ENGINES).join(', ')}.`);

/** From the smallest table to the largest. More pieces mean a few more bytes, and larger counts more digits. */
const MOST_GROWTH = 1.5;
const MOST_WORKER_MB = 500;
const PATIENCE_MS = 1_800_000;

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

/** Gives what `work` gives, and the server's CPU seconds meanwhile where the engine can tell them. */
async function withServerCpu(server, work) {
  const before = await engine.cpuSeconds?.(server);
  const result = await work();
  return [result, Number(((await engine.cpuSeconds?.(server)) - before).toFixed(1))];
}

async function measure({ client, relay, server, worker }, rows) {
  const name = `orders-${randomUUID()}`;
  const definition = {
    name,
    source: { ...(await engine.source(server, relay, rows)), timeoutMs: PATIENCE_MS },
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
  const [run, cpu] = await withServerCpu(server, () => runToEnd(client, name));
  const travelled = relay.take();
  const { value, errorBound } = await checkResults(client, name, rows);
  const [, byHand] = await withServerCpu(server, () => engine.groupByHand?.(server, definition.source));
  return {
    'rows counted': rows,
    travelled,
    'worker peak MB': Math.round(worker.peakBytes() / 1e6),
    ks: Number(value.toFixed(5)),
    errorBound: Number(errorBound.toFixed(5)),
    seconds: Math.round((Date.parse(run.finishedAt) - Date.parse(run.startedAt)) / 1000),
    ...(byHand && { 'server CPU seconds': cpu, 'for GROUP BY': byHand }),
  };
}

/** Each size gets a new worker, whose peak is then its own. */
async function measureAll(sizes, { url: databaseUrl }, server, folder) {
  const env = {
    PATH: process.env.PATH,
    PORT: '0',
    DATABASE_URL: databaseUrl,
    DRIFTLINE_DATA_DIR: folder,
    DRIFTLINE_API_KEY: randomUUID(),
    DRIFTLINE_SECRET_KEY: randomUUID(),
  };
  return during(engine.startRelay(server.port), (relay) =>
    during(startRole('api', env), async ({ address }) => {
      const client = connect(address, env.DRIFTLINE_API_KEY);
      const lines = [];
      for (const rows of sizes) {
        lines.push(
          await during(startRole('worker', env), (worker) => measure({ client, relay, server, worker }, rows)),
        );
        console.log(lines.at(-1));
      }
      client.close();
      return lines;
    }),
  );
}

const millions = process.argv.length > 3 ? process.argv.slice(3).map(Number) : engine.millions;
assert.ok(
  millions.every((size) => Number.isInteger(size) && size > 0),
  'Give each size as a whole number of millions of rows.',
);
const sizes = millions.map((size) => size * 1e6);
const folder = mkdtempSync(join(tmpdir(), 'driftline-bench-'));
const lines = await during(startPostgres(join(folder, 'postgres'), { durable: true }), (postgres) =>
  during(engine.start(), (server) => measureAll(sizes, postgres, server, folder)),
).finally(() => rmSync(folder, { recursive: true, force: true }));

const peak = Math.max(...lines.map((line) => line['worker peak MB']));
assert.ok(peak < MOST_WORKER_MB, `The worker's peak is ${peak} MB, and should be under ${MOST_WORKER_MB}.`);
const bytes = lines.map(({ travelled }) => travelled.bytes);
assert.ok(Math.max(...bytes) < MOST_GROWTH * Math.min(...bytes), `The bytes grow with the rows: ${bytes.join(', ')}.`);

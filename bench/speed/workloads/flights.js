import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { agree, expectRows, scored } from '../agreement.js';
import { fileBody } from '../client.js';
import { flightsProblem } from '../data.js';
import { startScript, timePeer } from '../peers.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { FLIGHT_FORMS, flightsTable } from '../tables.js';
import { fasterThan, headline, joined, ratio } from '../targets.js';
import { median, ratioOf, stopwatch } from '../timing.js';
import { groupByRequest } from './counting.js';

const RIVALS = [
  { label: 'pandas with SciPy', peer: 'pandas', module: 'with_scipy_daily', runs: 1, least: 2 },
  { label: 'Evidently', peer: 'evidently', module: 'with_evidently_daily', runs: 1, pairs: 5 },
  { label: 'NannyML', peer: 'nannyml', module: 'with_nannyml_daily', runs: 1, pairs: 21 },
];

const BARE_SCAN = {
  label: 'a bare DuckDB scan',
  script: 'bare-scan',
  most: 3,
  request: ({ scanOf }, path) => ({ scan: scanOf(path) }),
};

/** A scan of Parquet has next to nothing to do, so there DuckDB counts too. */
const FLOORS = {
  csv: BARE_SCAN,
  ndjson: BARE_SCAN,
  parquet: { label: "DuckDB's own counts and sums", script: 'counter', most: 2, request: groupByRequest },
};

async function prepare(options) {
  const tables = {};
  for (const format of Object.keys(FLIGHT_FORMS)) tables[format] = await flightsTable(options, format);
  return tables;
}

/** An upload that repeats an idempotency key is received, written to disk and hashed, and nothing more. */
function sendWithKey(service, name, path) {
  const { headers } = fileBody(path);
  return service.call('POST', `/v1/datasets/${name}/batches`, {
    headers: { ...headers, 'idempotency-key': 'all' },
    path,
  });
}

async function timeForm(service, floorProgram, floor, table, options) {
  const { label, path, warmUpPath, definition, rows } = table;
  await (await service.job(definition, warmUpPath)).work();
  await floorProgram.ask(await floor.request(table, warmUpPath));
  const request = await floor.request(table, path);
  const inferred = stopwatch(`Driftline, ${label}`, service);
  const declared = stopwatch(`Driftline, ${label}, columns declared`, service);
  const bare = stopwatch(`${label}, by ${floor.label}`, floorProgram);
  const [checking, receiving] = ['the check', 'receiving and hashing'].map((step) =>
    stopwatch(`Driftline, ${label}, ${step} alone`, service),
  );
  let name;
  async function timeInferred() {
    name = await service.register(definition);
    await inferred.time(() => sendWithKey(service, name, path).then(() => checking.time(() => service.run(name))));
    await receiving.time(() => sendWithKey(service, name, path));
  }
  async function timeDeclared() {
    const { columns } = await service.call('GET', `/v1/datasets/${name}`);
    const typed = columns.map((column) => ({ name: column.name, type: column.type }));
    await declared.time((await service.job({ ...definition, columns: typed }, path)).work);
  }
  for (let run = 0; run < options.runs(5); run++) {
    assert.equal((await bare.time(() => floorProgram.ask(request))).rows, rows);
    // They take turns to go first, since each upload finds more of the code compiled than the one before.
    for (const time of run % 2 === 0 ? [timeInferred, timeDeclared] : [timeDeclared, timeInferred]) await time();
  }
  await expectRows(service, name, rows);
  const timings = [inferred, declared, bare, receiving, checking].map((watch) => watch.timing());
  const [ours, withColumns, least, received, checked] = timings;
  const busy = (100 * ours.cpuSeconds) / median(ours.seconds) / availableParallelism();
  const targets = [
    headline({ measure: `Upload and check: ${label}`, figure: median(ours.seconds), unit: 's' }),
    headline(ratio(`Time, over that of ${floor.label}: ${label}`, ratioOf(ours, least), { most: floor.most })),
    ratio(
      `The same if counting took no longer than that: ${label}`,
      1 + ratioOf(received, least) + ratioOf(checked, least),
    ),
    ratio(`Inferring the columns, over declaring them: ${label}`, ratioOf(ours, withColumns), { most: 1.2 }),
    { measure: `Cores kept busy: ${label}`, figure: busy, unit: '%' },
  ];
  return { timings, targets, results: await service.list(name, 'results') };
}

async function measure(tables, options) {
  const outcomes = [];
  for (const [format, table] of Object.entries(tables)) {
    const floor = FLOORS[format];
    const outcome = await during(startService(options), (service) =>
      during(startScript(floor.script), (program) => timeForm(service, program, floor, table, options)),
    );
    if (outcomes.length > 0)
      outcome.agreements = [agree(`the same rows as ${table.label}`, outcomes[0].results, scored(outcome.results))];
    outcomes.push(outcome);
  }
  const [csv] = outcomes;
  for (const rival of RIVALS.filter(({ peer }) => options.peers.includes(peer))) {
    const { timing, scores } = await timePeer(rival, tables.csv, options);
    // A peer may take for numbers a column of codes, which has no `ks` here.
    const codes = new Set(csv.results.flatMap(({ metric, column }) => (metric === 'cramers_v' ? column : [])));
    const shared = scores.filter(({ metric, column }) => metric === 'kl' || !codes.has(column));
    outcomes.push({
      timings: [timing],
      targets: [headline(fasterThan(timing, csv.timings[0], rival.least))],
      agreements: [agree(rival.label, csv.results, shared)],
    });
  }
  return joined(outcomes);
}

export const flightsUpload = { problem: flightsProblem, peers: RIVALS.map(({ peer }) => peer), prepare, measure };

import { fileURLToPath } from 'node:url';
import { agree, expectRows, scored } from '../agreement.js';
import { batchesIn, connect, inParallel } from '../client.js';
import { ORIGIN, WEEK_MS, columnsOf, definitionFor, generated } from '../data.js';
import { during, startProgram } from '../program.js';
import { startService } from '../service.js';
import { joined, ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const BATCHES = 10_000;
const WARM_UP_BATCHES = 500;
const ROWS_A_BATCH = 100;
const CONNECTIONS = 16;
const LOGGED_WEEK = { from: new Date(ORIGIN + WEEK_MS).toISOString() };

/** Values that repeat add up to a small profile. A model's scores never repeat, which is the hard case. */
const KINDS = [
  { kind: 'repeating values', columns: columnsOf({ rounded: 3, category: 2 }), runs: 3 },
  { kind: 'one all-distinct column', columns: columnsOf({ rounded: 2, distinct: 1, category: 2 }), runs: 3 },
];

async function prepare({ scale }) {
  const rowsAWindow = ROWS_A_BATCH * Math.ceil(BATCHES * scale);
  const loads = [];
  for (const kind of KINDS) {
    const shape = { columns: kind.columns, rowsAWindow };
    const baselinePath = await generated({ ...shape, format: 'parquet' });
    const path = await generated({ ...shape, first: 1, format: 'ndjson' });
    loads.push({ ...kind, rowsAWindow, baselinePath, path });
  }
  return loads;
}

async function startBareRoute({ databaseUrl }) {
  const script = fileURLToPath(new URL('../peers/bare-route.js', import.meta.url));
  const program = startProgram('The bare route', process.execPath, [script], { env: { DATABASE_URL: databaseUrl } });
  const [, address] = await program.prints(/running at (\S+)/);
  return { ...program, ...connect(address, 'none') };
}

const post = ({ send }, path, batches) => inParallel(CONNECTIONS, batches, (body) => send('POST', path, body));

/** A dataset whose first week is checked. */
async function withBaseline(service, { columns, baselinePath }) {
  const name = await service.register(definitionFor(columns));
  await service.upload(name, baselinePath);
  await service.run(name);
  return name;
}

async function measureLoad(service, bare, load, options) {
  const { kind, path, rowsAWindow } = load;
  const batches = batchesIn(path, ROWS_A_BATCH);
  const warmUp = await withBaseline(service, load);
  await post(bare, '/', batches.slice(0, WARM_UP_BATCHES));
  await post(service, `/v1/datasets/${warmUp}/batches`, batches.slice(0, WARM_UP_BATCHES));
  await service.run(warmUp);

  // The bare route writes to the service's PostgreSQL, whose time is counted with the service.
  const bareWithDatabase = { cpuSeconds: () => bare.cpuSeconds() + service.cpuSeconds(), peakBytes: () => NaN };
  const watches = [
    stopwatch(`${batches.length} batches, ${kind}`, service),
    stopwatch('The same to a bare route', bareWithDatabase),
    stopwatch('Checking those batches', service),
    stopwatch('Checking them as one batch', service),
  ];
  const [logging, inserting, checkingMany, checkingOne] = watches;
  let agreement;
  for (let run = 0; run < options.runs(load.runs); run++) {
    const [many, one] = [await withBaseline(service, load), await withBaseline(service, load)];
    await inserting.time(() => post(bare, '/', batches));
    await logging.time(() => post(service, `/v1/datasets/${many}/batches`, batches));
    await checkingMany.time(() => service.run(many));
    await service.upload(one, path);
    await checkingOne.time(() => service.run(one));
    await expectRows(service, many, 2 * rowsAWindow);
    const [ofMany, ofOne] = await Promise.all([many, one].map((name) => service.list(name, 'results', LOGGED_WEEK)));
    agreement = agree(`the same rows in one batch (${kind})`, ofMany, scored(ofOne));
  }
  const timings = watches.map((watch) => watch.timing());
  const targets = [
    ratio(`Rate, over a bare route's: ${kind}`, ratioOf(timings[1], timings[0]), { least: 0.25 }),
    ratio(`Checking many batches, over one: ${kind}`, ratioOf(timings[2], timings[3]), { most: 3 }),
  ];
  return { timings, targets, agreements: [agreement] };
}

async function measure(loads, options) {
  const outcomes = [];
  for (const load of loads) {
    await during(startService(options), (service) =>
      during(startBareRoute(service), async (bare) => outcomes.push(await measureLoad(service, bare, load, options))),
    );
  }
  return joined(outcomes);
}

export const liveLogging = { prepare, measure };

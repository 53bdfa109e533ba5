import assert from 'node:assert/strict';
import { agree, expectRows } from '../agreement.js';
import { household, householdProblem, quoted } from '../data.js';
import { startBareScan, timePeer } from '../peers.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { fasterThan, ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const DAYS = 8 * 181;
const WARM_UP_DAYS = 28;
const ROWS_A_DAY = 1440;
const COLUMNS = [
  'Global_active_power',
  'Global_reactive_power',
  'Voltage',
  'Global_intensity',
  'Sub_metering_1',
  'Sub_metering_2',
  'Sub_metering_3',
];

const DEFINITION = {
  time: { columns: ['Date', 'Time'], format: 'd/M/yyyy HH:mm:ss' },
  columns: COLUMNS.map((name) => ({ name, type: 'numeric' })),
};

/** `least` is the target: how many times faster Driftline should be. */
const RIVALS = [
  { label: 'pandas with SciPy', peer: 'pandas', module: 'with_scipy', runs: 3, least: 2 },
  { label: 'Evidently', peer: 'evidently', module: 'with_evidently', runs: 3, pairs: 3, least: 10 },
  { label: 'NannyML', peer: 'nannyml', module: 'with_nannyml', runs: 3, least: 5 },
  { label: 'whylogs', peer: 'whylogs', module: 'with_whylogs', runs: 3, pairs: 26, least: 3 },
  { label: 'PySpark, a query a pair', peer: 'pyspark', module: 'with_spark_pairs', runs: 3, pairs: 10, least: 50 },
  { label: 'PySpark, one query', peer: 'pyspark', module: 'with_spark_once', runs: 3 },
];

async function prepare({ scale }) {
  const days = Math.max(WARM_UP_DAYS, Math.round(DAYS * scale));
  return { rows: days * ROWS_A_DAY, path: await household(days), warmUpPath: await household(WARM_UP_DAYS) };
}

/** Registers a dataset, and returns it with the work that is timed. */
async function job(service, path) {
  const name = await service.register(DEFINITION);
  return { name, work: () => service.upload(name, path).then(() => service.run(name)) };
}

function scanOf(path) {
  const types = ["Date: 'DATE'", "Time: 'TIME'", ...COLUMNS.map((name) => `${name}: 'DOUBLE'`)];
  const scan = `read_csv(${quoted(path)}, auto_detect = false, header = true, delim = ';', nullstr = ['?', ''],
                         dateformat = '%d/%m/%Y', columns = { ${types.join(', ')} })`;
  return { scan };
}

async function timeBesideScan(service, scanner, { path, warmUpPath, rows }, options) {
  await (await job(service, warmUpPath)).work();
  await scanner.ask(scanOf(warmUpPath));
  const [ours, bare] = [stopwatch('Driftline', service), stopwatch('Bare DuckDB scan', scanner)];
  let last;
  for (let run = 0; run < options.runs(9); run++) {
    assert.deepEqual(await bare.time(() => scanner.ask(scanOf(path))), { rows });
    last = await job(service, path);
    await ours.time(last.work);
  }
  await expectRows(service, last.name, rows);
  return { ours: ours.timing(), bare: bare.timing(), results: await service.list(last.name, 'results') };
}

async function measure(files, options) {
  const { ours, bare, results } = await during(startService(options), (service) =>
    during(startBareScan(), (scanner) => timeBesideScan(service, scanner, files, options)),
  );
  const timings = [ours, bare];
  const targets = [ratio('Time, over that of a bare DuckDB scan', ratioOf(ours, bare), { most: 3 })];
  const agreements = [];
  for (const rival of RIVALS.filter(({ peer }) => options.peers.includes(peer))) {
    const { timing, scores } = await timePeer(rival, files, options);
    timings.push(timing);
    targets.push(fasterThan(timing, ours, rival.least));
    agreements.push(agree(rival.label, results, scores));
  }
  return { timings, targets, agreements };
}

export const householdUpload = {
  problem: householdProblem,
  peers: RIVALS.map(({ peer }) => peer),
  prepare,
  job,
  measure,
};

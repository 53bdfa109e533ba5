import assert from 'node:assert/strict';
import { agree, expectRows } from '../agreement.js';
import { householdProblem } from '../data.js';
import { startScript, timePeer } from '../peers.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { householdTable } from '../tables.js';
import { fasterThan, ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

/** `least` is the target: how many times faster Driftline should be. */
const RIVALS = [
  { label: 'pandas with SciPy', peer: 'pandas', module: 'with_scipy', runs: 3, least: 2 },
  { label: 'Evidently', peer: 'evidently', module: 'with_evidently', runs: 3, pairs: 3, least: 10 },
  { label: 'NannyML', peer: 'nannyml', module: 'with_nannyml', runs: 3, least: 6 },
  { label: 'whylogs', peer: 'whylogs', module: 'with_whylogs', runs: 3, pairs: 26, least: 3 },
  { label: 'PySpark, a query a pair', peer: 'pyspark', module: 'with_spark_pairs', runs: 3, pairs: 10, least: 50 },
  { label: 'PySpark, one query', peer: 'pyspark', module: 'with_spark_once', runs: 3 },
];

const job = (service, path, { definition }) => service.job(definition, path);

async function timeBesideScan(service, scanner, { path, warmUpPath, rows, definition, scanOf }, options) {
  await (await service.job(definition, warmUpPath)).work();
  await scanner.ask({ scan: scanOf(warmUpPath) });
  const [ours, bare] = [stopwatch('Driftline', service), stopwatch('Bare DuckDB scan', scanner)];
  let last;
  for (let run = 0; run < options.runs(9); run++) {
    assert.deepEqual(await bare.time(() => scanner.ask({ scan: scanOf(path) })), { rows });
    last = await service.job(definition, path);
    await ours.time(last.work);
  }
  await expectRows(service, last.name, rows);
  return { ours: ours.timing(), bare: bare.timing(), results: await service.list(last.name, 'results') };
}

async function measure(files, options) {
  const { ours, bare, results } = await during(startService(options), (service) =>
    during(startScript('bare-scan'), (scanner) => timeBesideScan(service, scanner, files, options)),
  );
  const timings = [ours, bare];
  const targets = [ratio('Time, over that of a bare DuckDB scan', ratioOf(ours, bare), { most: 2 })];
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
  prepare: householdTable,
  job,
  measure,
};

// Estimated performance beside NannyML's CBPE, on the binary datasets in its package. Both calibrate on the labelled
// reference rows, and neither sees a label of the rows that it estimates. Exits with 1 if a target is missed.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { outcomeCounter } from '../../dist/lib/aggregates/outcomes/count.js';
import { DEFAULT_EXACT_LIMIT } from '../../dist/lib/aggregates/profiles/profile.js';
import { PerformanceSeries } from '../../dist/lib/models/series.js';
import { summariseOutcomes } from '../../dist/lib/models/summary.js';
import { QUIET, pythonWith } from '../environments.js';
import { fileBody } from '../speed/client.js';
import { cacheFolder } from '../speed/data.js';
import { PEERS } from '../speed/peers.js';
import { startService } from '../speed/service.js';
import { median, secondsOf } from '../speed/timing.js';

const MODEL = { task: 'binary', prediction: 'prediction', score: 'score', label: 'label' };
const METRICS = ['roc_auc', 'accuracy'];
const RUNS = 3;
const LEAST_SPEED_RATIO = 5;
/** CBPE rounds its expected counts to five decimals, which moves a ROC AUC by some 1e-8. */
const TIE = 1e-7;

function rowsOf(path) {
  const [, ...lines] = readFileSync(path, 'utf8').trimEnd().split('\n');
  return lines.map((line) => line.split(',')).map(([prediction, score, last]) => [prediction, Number(score), last]);
}

/** The work that CBPE is timed on: from rows in memory to every window's estimates. */
function cpuSecondsInMemory(reference, days) {
  function summaryOf(rows, isLabelled) {
    const counter = outcomeCounter(MODEL.task);
    for (const row of rows) counter.add(row[0], isLabelled ? row[2] : null, row[1]);
    return summariseOutcomes(counter.finish(DEFAULT_EXACT_LIMIT), MODEL);
  }
  const before = process.cpuUsage();
  const series = new PerformanceSeries(MODEL, 30);
  series.learn(summaryOf(reference, true));
  for (const rows of days) series.measure({ start: 0, end: 0 }, summaryOf(rows, false));
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** From the two files to the answer of the API, with everything stored. */
async function throughService(service, { reference, analysis }) {
  const name = await service.register({ time: { columns: ['day'] }, window: 'day', model: MODEL });
  let items;
  const seconds = await secondsOf(async () => {
    await service.call('POST', `/v1/datasets/${name}/batches?role=reference`, fileBody(reference));
    await service.upload(name, analysis);
    items = await service.list(name, 'performance');
  });
  return { seconds, items };
}

function meanError(estimated, realized) {
  if (estimated.length !== realized.length || estimated.includes(null)) throw new Error('An estimate is missing.');
  return realized.reduce((sum, value, at) => sum + Math.abs(value - estimated[at]), 0) / realized.length;
}

async function compare(service, cbpe) {
  const days = new Map();
  for (const row of rowsOf(cbpe.analysis)) if (!days.get(row[2])?.push(row)) days.set(row[2], [row]);
  const reference = rowsOf(cbpe.reference);
  const [inMemory, served] = [[], []];
  while (inMemory.length < RUNS) inMemory.push(cpuSecondsInMemory(reference, days.values()));
  while (served.length < RUNS) served.push(await throughService(service, cbpe));
  const errors = METRICS.map((metric) => {
    const ours = served[0].items.filter((item) => item.metric === metric).map(({ estimated }) => estimated);
    return [ours, cbpe.estimated[metric]].map((estimated) => meanError(estimated, cbpe.realized[metric]));
  });
  const times = [
    [inMemory, cbpe.cpuSeconds],
    [served.map(({ seconds }) => seconds), cbpe.fileSeconds],
  ].map((pair) => pair.map(median));
  const timesText = ([ours, theirs]) =>
    `${Math.round(1000 * ours)} / ${Math.round(1000 * theirs)} ms, ${(theirs / ours).toFixed(1)} times`;
  const cells = [...errors.map((pair) => pair.map((error) => error.toFixed(6)).join(' / ')), ...times.map(timesText)];
  console.log(`| ${cbpe.name} | ${days.size} | ${cells.join(' | ')} |`);
  return [
    ...METRICS.filter((_, at) => errors[at][0] > errors[at][1] + TIE),
    ...(times[0][1] < LEAST_SPEED_RATIO * times[0][0] ? ['speed'] : []),
  ].map((target) => `${cbpe.name}: ${target}`);
}

const folder = mkdtempSync(join(cacheFolder(), 'models-'));
let service;
try {
  const script = fileURLToPath(new URL('cbpe.py', import.meta.url));
  const options = { env: { ...process.env, ...QUIET }, stdio: ['ignore', 'pipe', 2] };
  const datasets = JSON.parse(execFileSync(pythonWith(PEERS.nannyml), [script, folder], options));
  service = await startService({});
  console.log('Each cell is Driftline / CBPE.\n');
  console.log('| Dataset | Windows | Error of ROC AUC | Error of accuracy | CPU time in memory | From CSV files |');
  console.log('|---|---|---|---|---|---|');
  const missed = [];
  for (const dataset of datasets) missed.push(...(await compare(service, dataset)));
  console.log(missed.length > 0 ? `\nMissed: ${missed.join('; ')}.` : '\nEvery target is met.');
  process.exitCode = Number(missed.length > 0);
} finally {
  await service?.stop();
  rmSync(folder, { recursive: true, force: true });
}

// `npm run bench`: see README.md, beside this file.
import { Command, InvalidArgumentError } from 'commander';
import { availableParallelism, loadavg } from 'node:os';
import { resolve } from 'node:path';
import { pythonWith } from '../environments.js';
import { PEERS } from './peers.js';
import { duration, headlineReport, speedReport, writeFigures } from './report.js';
import { sizingReport } from './sizing.js';
import { secondsOf } from './timing.js';
import { compaction } from './workloads/compaction.js';
import { unitCosts } from './workloads/costs.js';
import { counting } from './workloads/counting.js';
import { hundredMillionRows, tenMillionRows } from './workloads/distinct.js';
import { fitting } from './workloads/fit.js';
import { fleetOfDatasets } from './workloads/fleet.js';
import { flightsUpload } from './workloads/flights.js';
import { tenTimesTheRows, wideTable } from './workloads/growth.js';
import { historyPages } from './workloads/history.js';
import { householdUpload } from './workloads/household.js';
import { latency } from './workloads/latency.js';
import { liveLogging } from './workloads/live.js';
import { newHour } from './workloads/new-hour.js';
import { newWeek } from './workloads/new-week.js';
import { ownSize } from './workloads/own-size.js';

/**
 * `prepare` makes a workload's files and `measure` times it. It may name the `peers` that it uses, a workload that it
 * comes `after` and whose outcome it gets, and a `problem` that keeps it from running.
 */
const WORKLOADS = {
  A: householdUpload,
  B: tenMillionRows,
  C: hundredMillionRows,
  D: newWeek,
  E: liveLogging,
  F: historyPages,
  G: fitting,
  H: latency,
  I: flightsUpload,
  J: ownSize,
  K: counting,
  L: tenTimesTheRows,
  M: wideTable,
  N: newHour,
  O: fleetOfDatasets,
  P: compaction,
  S: unitCosts,
};

const TIMED = Object.keys(WORKLOADS).filter((letter) => letter !== 'S');

function parser(parse, isValid, expected) {
  return (text) => {
    if (isValid(parse(text))) return parse(text);
    throw new InvalidArgumentError(`It takes ${expected}.`);
  };
}

const peerList = parser(
  (text) => (text === 'none' ? [] : text.split(',')),
  (names) => names.every((name) => name in PEERS),
  `"none", or some of ${Object.keys(PEERS)}`,
);
const share = parser(Number, (number) => number > 0 && number <= 1, 'a number above 0 and at most 1');
const count = parser(Number, (number) => Number.isInteger(number) && number > 0 && number <= 50, '1 to 50');

const command = new Command('npm run bench --')
  .argument('[workloads...]', 'letters from A to P (bench/speed/README.md), or S (docs/scaling.md); default: A to P')
  .option('--peers <names>', 'the peers to time, or "none"', peerList, Object.keys(PEERS))
  .option('--scale <share>', 'a share of the full size', share, 1)
  .option('--runs <count>', 'how often to repeat each timing', count)
  .option('--prepare', 'only install the peers and make the files')
  .option('--profile <folder>', "write the service's CPU profiles there", (folder) => resolve(folder))
  .option('--docs', 'put the figures into the docs')
  .parse();

function chooseWorkloads(words) {
  const asked = [...(words.join('').toUpperCase().replaceAll(',', '') || TIMED.join(''))];
  const unknown = asked.find((letter) => !(letter in WORKLOADS));
  if (unknown) command.error(`There is no workload ${unknown}. Choose from ${Object.keys(WORKLOADS).join(' ')}.`);
  const needed = asked.flatMap((letter) => [letter, WORKLOADS[letter].after]);
  return Object.entries(WORKLOADS).filter(([letter, workload]) => {
    const problem = needed.includes(letter) && workload.problem?.();
    if (problem) console.error(`${letter} is left out: ${problem}.`);
    return needed.includes(letter) && !problem;
  });
}

async function prepareAll(workloads, options) {
  const files = new Map();
  for (const [letter, workload] of workloads) {
    console.error(`Preparing ${letter}`);
    for (const peer of options.peers.filter((name) => workload.peers?.includes(name))) pythonWith(PEERS[peer]);
    files.set(letter, await workload.prepare(options));
  }
  return files;
}

function publish(letter, outcome, options) {
  const pages =
    letter === 'S'
      ? { 'docs/scaling.md': sizingReport(outcome, options) }
      : { 'bench/speed/README.md': speedReport(outcome, options), 'docs/performance.md': headlineReport(outcome) };
  console.log(`\n## ${letter}\n\n${Object.values(pages)[0]}`);
  for (const [page, markdown] of Object.entries(pages))
    if (options.docs && markdown) writeFigures(page, letter, markdown);
}

/** A workload that fails takes no other's figures with it, but fails the whole. */
async function measureAll(workloads, files, options) {
  const outcomes = new Map();
  for (const [letter, { measure, after }] of workloads) {
    try {
      if (after && !outcomes.has(after)) throw new Error(`It needs the figures of ${after}.`);
      const work = async () => outcomes.set(letter, await measure(files.get(letter), options, outcomes.get(after)));
      console.error(`${letter} took ${duration(await secondsOf(work))}`);
      publish(letter, outcomes.get(letter), options);
    } catch (error) {
      console.error(`${letter} FAILED:`, error);
      process.exitCode = 1;
    }
  }
}

// Leaving this way stops the programs that were started.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const flags = command.opts();
const options = { ...flags, runs: (usual) => flags.runs ?? usual };
const workloads = chooseWorkloads(command.args);
if (options.docs && (options.scale < 1 || options.profile)) command.error('--docs needs the full size and no profile.');
if (loadavg()[0] > availableParallelism() / 2) console.error('This machine is busy, which will distort the figures.');
const files = await prepareAll(workloads, options);
if (!options.prepare) await measureAll(workloads, files, options);

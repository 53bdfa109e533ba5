import assert from 'node:assert/strict';
import { agree, scored } from '../agreement.js';
import { flightsProblem } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { flightsTable } from '../tables.js';
import { ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const NO_BREAKDOWNS = new URL('../peers/no-breakdowns.js', import.meta.url).href;
const TABLES = ['slices', 'window_summaries', 'column_results'];

/** Uploads a table and checks it. The watches time the whole, and the check alone. */
async function upload(service, { definition, path }, whole, check) {
  const name = await service.register(definition);
  const timed = (watch, work) => (watch ? watch.time(work) : work());
  await timed(whole, () => service.upload(name, path).then(() => timed(check, () => service.run(name))));
  return name;
}

async function compare(service, without, { small, large }, options) {
  // On the whole table, or the first of the two sizes would pay for compiling the code that both run.
  for (const one of [service, without]) await upload(one, small);
  const watches = [
    stopwatch('The flights at their own size', service),
    stopwatch('The same without breakdowns', without),
    stopwatch('Checking them', service),
    stopwatch('Checking nine times the rows', service),
  ];
  let names;
  for (let run = 0; run < options.runs(3); run++) {
    names = [await upload(service, small, watches[0], watches[2]), await upload(without, small, watches[1])];
    await upload(service, large, undefined, watches[3]);
  }
  const bytesOf = (tables) => Promise.all([service, without].map((one, at) => one.storedBytes(names[at], tables)));
  const [[all, allWithout], [slices, slicesWithout]] = [await bytesOf(TABLES), await bytesOf(['slices'])];
  assert(slices > slicesWithout, 'Both services stored breakdowns.');
  const [ours, others] = [await service.list(names[0], 'results'), await without.list(names[1], 'results')];
  const timings = watches.map((watch) => watch.timing());
  const targets = [
    ratio('Checking small windows, over large ones', ratioOf(timings[2], timings[3]), { most: 1 }),
    ratio('Time with breakdowns, over that without', ratioOf(timings[0], timings[1]), { most: 1.3 }),
    ratio('Storage with breakdowns, over that without', all / allWithout, { most: 1.3 }),
    ratio('The same for the aggregates alone', slices / slicesWithout, { most: 1.3 }),
  ];
  return { timings, targets, agreements: [agree('the same without breakdowns', ours, scored(others))] };
}

export const ownSize = {
  problem: flightsProblem,
  prepare: async (options) => ({
    small: await flightsTable(options, 'parquet', 1),
    large: await flightsTable(options, 'parquet'),
  }),
  measure: (tables, options) =>
    during(startService(options), (service) =>
      during(startService({ preload: NO_BREAKDOWNS }), (without) => compare(service, without, tables, options)),
    ),
};

import assert from 'node:assert/strict';
import { agree, scored } from '../agreement.js';
import { HOUR_MS, ORIGIN, columnsOf, generated } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const LONG_HOURS = 2 * 365 * 24;
const SHORT_HOURS = 8 * 7 * 24;
const WARM_UPS = 4;
/** The categories have few values, so every window is broken down by them. */
const SHAPE = { columns: columnsOf({ rounded: 3, category: 2 }), rowsAWindow: 500, windowMs: HOUR_MS };
const DEFINITION = { time: { columns: ['time'] }, window: 'hour' };

async function prepare({ scale, runs }) {
  const end = Math.max(SHORT_HOURS, Math.round(LONG_HOURS * scale));
  const hours = [];
  for (let first = end; hours.length < WARM_UPS + runs(11); first++)
    hours.push({ from: new Date(ORIGIN + first * HOUR_MS).toISOString(), path: await generated({ ...SHAPE, first }) });
  const historyOf = (windows) => generated({ ...SHAPE, first: end - windows, windows, format: 'parquet' });
  return { hours, paths: [await historyOf(end), await historyOf(SHORT_HOURS)] };
}

/** Each history has a database of its own, so that the size of the tables counts too. */
async function compareHistories(services, { hours, paths }) {
  const watches = [stopwatch('An hour on 2 years', services[0]), stopwatch('An hour on 8 weeks', services[1])];
  const names = [];
  for (const [at, service] of services.entries()) {
    const { name, work } = await service.job(DEFINITION, paths[at]);
    await work();
    names.push(name);
  }
  for (const [index, { path }] of hours.entries()) {
    for (const [at, service] of services.entries()) {
      const work = () => service.upload(names[at], path).then(() => service.run(names[at]));
      const run = await (index < WARM_UPS ? work() : watches[at].time(work));
      assert.equal(run.windowsChecked, 1, 'A new hour should be the only one that is checked.');
    }
  }
  const [onLong, onShort] = await Promise.all(
    services.map((service, at) => service.list(names[at], 'results', { from: hours[0].from })),
  );
  const timings = watches.map((watch) => watch.timing());
  const targets = [ratio('A new hour on 2 years, over one on 8 weeks', ratioOf(...timings), { most: 1.5 })];
  return { timings, targets, agreements: [agree('the same hours on a short history', onLong, scored(onShort))] };
}

export const newHour = {
  prepare,
  measure: (files, options) =>
    during(startService(options), (old) => during(startService({}), (young) => compareHistories([old, young], files))),
};

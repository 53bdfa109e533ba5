import assert from 'node:assert/strict';
import { agree, scored } from '../agreement.js';
import { ORIGIN, WEEK_MS, columnsOf, definitionFor, generated } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { ratio } from '../targets.js';
import { ratioOf, stopwatch } from '../timing.js';

const LONG_WEEKS = 208;
const SHORT_WEEKS = 4;
const WARM_UPS = 4;
const COLUMNS = columnsOf({ rounded: 7 });

async function prepare({ scale, runs }) {
  const shape = { columns: COLUMNS, rowsAWindow: Math.max(100, Math.round(10_080 * scale)) };
  const weeks = [];
  for (let first = LONG_WEEKS; weeks.length < WARM_UPS + runs(11); first++) {
    weeks.push({
      from: new Date(ORIGIN + first * WEEK_MS).toISOString(),
      path: await generated({ ...shape, first }),
      recentPath: await generated({ ...shape, first: first - SHORT_WEEKS, windows: SHORT_WEEKS }),
    });
  }
  return { weeks, longPath: await generated({ ...shape, windows: LONG_WEEKS }) };
}

async function withHistory(service, path) {
  const name = await service.register(definitionFor(COLUMNS));
  await service.upload(name, path);
  await service.run(name);
  return name;
}

async function addWeek(service, name, { path, from }, watch) {
  const work = () => service.upload(name, path).then(() => service.run(name));
  const run = await (watch ? watch.time(work) : work());
  assert.equal(run.windowsChecked, 1, 'A new week should be the only one that is checked.');
  return service.list(name, 'results', { from });
}

/** Each history has a database of its own, so that the size of the tables counts too. */
async function compareHistories(old, young, { weeks, longPath }) {
  const watches = [stopwatch('A week on 4 years', old), stopwatch('A week on 4 weeks', young)];
  const longName = await withHistory(old, longPath);
  let agreement;
  for (const [index, week] of weeks.entries()) {
    const [longWatch, shortWatch] = index < WARM_UPS ? [] : watches;
    const shortName = await withHistory(young, week.recentPath);
    const onLong = await addWeek(old, longName, week, longWatch);
    const onShort = await addWeek(young, shortName, week, shortWatch);
    agreement = agree('the same week on a short history', onLong, scored(onShort));
  }
  const timings = watches.map((watch) => watch.timing());
  const targets = [ratio('A new week on 4 years, over one on 4 weeks', ratioOf(...timings), { most: 1.5 })];
  return { timings, targets, agreements: [agreement] };
}

export const newWeek = {
  prepare,
  measure: (files, options) =>
    during(startService(options), (old) =>
      during(startService(options), (young) => compareHistories(old, young, files)),
    ),
};
